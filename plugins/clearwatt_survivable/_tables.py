"""The columns and tables of the `survivability` section."""

from clearwatt.api import Column, TableSchema
from clearwatt_auction.api import PERIOD_COLUMN

UNITS = TableSchema(
    "units",
    (
        Column(
            "range_mw",
            minimum=0,
            measured_in="MW",
            summary="How far it can rise above its schedule. 0: it cannot move. Blank: no limit.",
        ),
        Column("range_share", minimum=0, summary="A further range, as a share of its scheduled output."),
    ),
    index=("unit",),
)

BIDS = TableSchema(
    "bids",
    (
        Column(
            "from_mw",
            minimum=0,
            measured_in="MW",
            summary="Makes the step price a whole quantity, which lies between `from_mw` and `mw`.",
        ),
    ),
    rows="bid_step",
)

METERED = TableSchema(
    "metered",
    (
        Column("unit", "text", summary="The unit that was metered. Blank for fixed demand."),
        Column("bus", "text", summary="For fixed demand, its bus."),
        PERIOD_COLUMN,
        Column("mw", required=True, measured_in="MW", summary="What a unit put in, or what demand took."),
    ),
    rows="meter_reading",
    summary="What was really delivered. Whatever has no row counts as delivered to schedule.",
)

# The tables below are derived from the market's own.

BUS_ISLANDS = TableSchema(
    "bus_islands",
    tuple(Column(name, "text", refers_to=name) for name in ("bus", "period", "island")),
    index=("bus", "period"),
)

LOST_UNITS = TableSchema(
    "lost_units",
    (Column("lost_unit", "text", refers_to="lost_unit"), Column("unit", "text", refers_to="unit")),
    index=("lost_unit",),
)

OUTAGE_FACTORS = TableSchema(
    "outage_factors",
    (
        Column("line", "text", refers_to="line"),
        Column("lost_line", "text", refers_to="line"),
        Column("share"),
        Column("topology"),
    ),
    rows="outage_factor",
)
