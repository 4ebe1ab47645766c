"""The tables of the `commitment` section."""

from clearwatt.api import Column, TableSchema
from clearwatt_auction._tables import PERIOD, UNIT


def _amount(name: str, measured_in: str, summary: str) -> Column:
    return Column(name, default=0.0, minimum=0, measured_in=measured_in, summary=summary)


def _limit(name: str, measured_in: str, summary: str) -> Column:
    return Column(name, minimum=0, unlimited=True, measured_in=measured_in, summary=summary)


UNITS = TableSchema(
    "units",
    (
        _amount("min_mw", "MW", "The least that it sells while online."),
        _amount("startup_cost", "money", "The cost of each start."),
        _amount("no_load_cost", "money/h", "The cost of each hour online."),
        _amount("min_up_h", "h", "How long it stays online after a start."),
        _amount("min_down_h", "h", "How long it stays off after a stop."),
        _limit("ramp_up_mw_per_h", "MW/h", "How fast its output can rise while online."),
        _limit("ramp_down_mw_per_h", "MW/h", "How fast its output can fall while online."),
        _limit("startup_mw", "MW", "The most in its first period online. Blank: its minimum plus one ramp."),
        _limit("shutdown_mw", "MW", "The most in its last period online. Blank: its minimum plus one ramp."),
        Column("must_run", "flag", default=False, summary="Whether it is online whenever it can be."),
        Column(
            "initially_on", "flag", default=False, summary="Whether it is online before the first period."
        ),
        _limit("initial_hours", "h", "How long it has been on, or off, by then. Blank: for long."),
        Column("initial_mw", minimum=0, measured_in="MW", summary="Its output by then. Blank: not known."),
        Column("holds_reserve", "flag", default=True, summary="Whether its headroom is spinning reserve."),
    ),
    index=("unit",),
)

UNIT_LIMITS = TableSchema(
    "unit_limits",
    (
        UNIT,
        PERIOD,
        Column("min_mw", minimum=0, measured_in="MW", summary="Takes the place of the unit's `min_mw`."),
        _limit("max_mw", "MW", "Binds as well as the unit's `max_mw`. Zero is an outage."),
    ),
    rows="limit_row",
    summary="Limits that vary by period: outages, deratings and forecasts of renewables.",
)

STARTUP_COSTS = TableSchema(
    "startup_costs",
    (
        UNIT,
        Column(
            "off_h", required=True, minimum=0, measured_in="h", summary="The time off from which it applies."
        ),
        Column("cost", required=True, minimum=0, measured_in="money", summary="The whole cost of the start."),
    ),
    rows="startup_tier",
    summary="Costs of starts after longer times off. A sooner start costs the unit's `startup_cost`.",
)

SPINNING_RESERVE = TableSchema(
    "spinning_reserve",
    (PERIOD, Column("mw", required=True, minimum=0, measured_in="MW", summary="The reserve required.")),
    rows="reserve_row",
    summary="Headroom that online units must hold between them.",
)
