"""Lets the operator declare outages in any scheduled market, with the table that `commitment` uses."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt import Result
from clearwatt.api import Array, Column, Inputs, TableSchema
from clearwatt_auction.api import in_every_period

UNIT_LIMITS = TableSchema(
    "unit_limits",
    (
        Column("unit", "text", required=True, refers_to="unit", summary="The unit's name."),
        Column(
            "period", "text", refers_to="period", summary="Blank for every period with no row of its own."
        ),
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
    if _has_plain_outages(inputs) and "output_within_limit" not in inputs.altered_rules:
        rows = inputs.tables["unit_limits"].frame[["unit", "period", "max_mw"]]
        rows = rows.merge(result.tables["dispatch"], on=["unit", "period"])
        for row in rows[rows["mw"] > rows["max_mw"] + _SLACK_MW].itertuples():
            yield f"`{row.unit}` sells {row.mw:g} MW in {row.period}, but is limited to {row.max_mw:g}"


def _has_plain_outages(inputs: Inputs) -> bool:
    return len(inputs.tables["unit_limits"]) > 0 and not inputs.has("commitment")
