"""The standard tables of a zonal market."""

from clearwatt.api import Column, TableSchema
from clearwatt_auction.api import PERIOD_COLUMN

_ZONE = Column("zone", "text", refers_to="zone", summary="The bidding zone.")
_LINE = Column("critical_line", "text", required=True, refers_to="critical_line", summary="The line's name.")

PLACED = tuple(TableSchema(name, (_ZONE,)) for name in ("units", "demand", "contracts"))

INTERCONNECTORS = TableSchema(
    "interconnectors",
    (
        Column("interconnector", "text", required=True, refers_to="interconnector", summary="Its name."),
        PERIOD_COLUMN,
        Column("from_zone", "text", required=True, summary="The zone that a positive flow leaves."),
        Column("to_zone", "text", required=True, summary="The zone that a positive flow reaches."),
        Column("max_mw", required=True, unlimited=True, measured_in="MW", summary="Its greatest flow."),
        Column("min_mw", measured_in="MW", summary="Its least flow: by default, minus `max_mw`."),
        Column("loss_share", default=0, minimum=0, summary="The share of what is sent that does not arrive."),
        Column(
            "ramp_mw_per_h",
            minimum=0,
            unlimited=True,
            measured_in="MW/h",
            summary="How fast its flow may change.",
        ),
        Column("initial_mw", measured_in="MW", summary="Its flow before the first period, for the ramp."),
        Column("in_service", "flag", default=True, summary="`no` is an outage: it carries nothing."),
    ),
    index=("interconnector", "period"),
    summary="Links between zones. Flows and limits are measured where the power is sent.",
    warns_of_unused=True,
)

CRITICAL_LINES = TableSchema(
    "critical_lines",
    (
        _LINE,
        PERIOD_COLUMN,
        Column(
            "margin_mw",
            required=True,
            unlimited=True,
            measured_in="MW",
            summary="The most that trade between zones may put on it, in its own direction.",
        ),
    ),
    index=("critical_line", "period"),
    summary="The limits of flow-based coupling.",
    warns_of_unused=True,
)

ZONE_FACTORS = TableSchema(
    "zone_factors",
    (
        _LINE,
        Column("zone", "text", required=True, refers_to="zone", summary="The exporting zone."),
        PERIOD_COLUMN,
        Column("factor", required=True, summary="The MW on the line for each MW of the zone's net export."),
    ),
    index=("critical_line", "zone", "period"),
    summary="How each zone's net export loads each critical line. A missing factor is 0.",
)
