"""Lets the operator declare outages in any scheduled market, with the table that `commitment` uses."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt import Result
from clearwatt.api import Array, Column, Inputs, TableSchema
from clearwatt_auction.api import PERIOD_COLUMN, in_every_period

UNIT_LIMITS = TableSchema(
    "unit_limits",
    (
        Column("unit", "text", required=True, refers_to="unit", summary="The unit's name."),
        PERIOD_COLUMN,
        Column("max_mw", minimum=0, unlimited=True, measured_in="MW", summary="Zero is an outage."),
    ),
    rows="limit_row",
    summary="Limits that vary by period: outages, deratings and forecasts of renewables.",
)
_SLACK_MW = 1e-5


def with_outages(inputs: Inputs) -> Inputs:
    if _has_plain_outages(inputs):
        limits = in_every_period(inputs.tables["unit_limits"], ("unit",), inputs.fixed_sets["period"])
        inputs = inputs.with_tables(limits)
    return inputs.with_parameters(has_plain_outages=Array.of(_has_plain_outages(inputs)))


def exceeded_limits(inputs: Inputs, result: Result) -> Iterator[str]:
    if not _has_plain_outages(inputs):
        return
    rows = inputs.tables["unit_limits"].frame[["unit", "period", "max_mw"]]
    rows = rows.merge(result.tables["dispatch"][["unit", "period", "mw"]], on=["unit", "period"])
    for rule, verb, sign in (("output_within_limit", "sells", 1), ("purchase_within_limit", "buys", -1)):
        if rule not in inputs.altered_rules:
            for unit, period, limit, mw in rows[sign * rows["mw"] > rows["max_mw"] + _SLACK_MW].to_numpy():
                yield f"`{unit}` {verb} {abs(mw):g} MW in {period}, but is limited to {limit:g}"


def _has_plain_outages(inputs: Inputs) -> bool:
    return len(inputs.tables["unit_limits"]) > 0 and not inputs.has("commitment")
