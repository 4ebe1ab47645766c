"""Decides whether a file is accepted: read it, put it in order, and apply each rule."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from clearwatt import InputError
from clearwatt.api import Mistake, Mistakes, Table
from clearwatt_daemon._clearing.accounts import is_metered
from clearwatt_daemon._clearing.periods import with_utc_periods
from clearwatt_daemon._clearing.rows import ORDER_TABLES, holds_orders
from clearwatt_daemon._clearing.starting_state import STATE_COLUMNS
from clearwatt_daemon._intake import (
    bid_rules,
    exposure,
    input_rules,
    likely_slips,
    market_rules,
    precedence,
    reading_rules,
    state_rules,
)
from clearwatt_daemon._intake.reading import read_sent, without_strange_columns
from clearwatt_daemon._intake.sent_table import OpenGate, SentTable
from clearwatt_daemon._schedule.times import label

_Rules = dict[Callable[[SentTable], Iterable[Mistake]], tuple[str, ...] | None]
_EVERY_TABLE = None
_ORDERS = ("any table of orders",)

_REFUSE_ROWS: _Rules = {
    input_rules.closed_periods: _EVERY_TABLE,
    bid_rules.distant_periods: _ORDERS,
    bid_rules.steps_beyond_limits: ORDER_TABLES,
    bid_rules.units_of_others: _ORDERS,
    input_rules.missing_limits: ("unit_limits",),
    state_rules.unfit_states: tuple(STATE_COLUMNS),
}
_REFUSE_FILE: _Rules = {
    bid_rules.too_many_claims: _ORDERS,
    bid_rules.too_many_steps: ("bids",),
    bid_rules.unfit_blocks: ("blocks",),
    exposure.beyond_exposure: ORDER_TABLES,
}
_WARN: _Rules = {
    input_rules.added_demand: ("demand",),
    precedence.dated_rows_that_win: _EVERY_TABLE,
    precedence.other_side: ("bids",),
    precedence.left_by_withdrawal: ("bids",),
    bid_rules.beyond_capacity: ("bids",),
    bid_rules.repeated_steps: ("bids",),
    likely_slips.above_shortage_price: ORDER_TABLES,
    likely_slips.out_of_proportion: ORDER_TABLES,
    likely_slips.far_from_neighbours: ("demand", "bids"),
    market_rules.compile_with_market: _EVERY_TABLE,
}
_FOR_READINGS: tuple[_Rules, ...] = (
    {reading_rules.unfit_readings: _EVERY_TABLE},
    {reading_rules.compare_with_schedule: _EVERY_TABLE},
)


def judge(sender: str | None, name: str, content: bytes, at: OpenGate) -> tuple[SentTable, list[Mistake]]:
    """The accepted table and its warnings. Raises `InputError` with every reason to refuse the file."""
    table, mistakes = read_sent(sender, name, content, at.rules), Mistakes()
    with mistakes.gathering():
        table = without_strange_columns(table, at.rules)
    try:
        table = _in_periods(table, at)
    except InputError as error:
        mistakes.extend(error.mistakes)
        if is_metered(table.schema):
            raise
        table = table.with_frame(table.frame.assign(period=""))
    sent = SentTable(sender, bid_rules.without_dust(table) if table.name in ORDER_TABLES else table, at)
    *refusing, warning = _FOR_READINGS if sent.is_readings else (_REFUSE_ROWS, _REFUSE_FILE, _WARN)
    for rules in refusing:
        mistakes.extend(_applied(rules, sent))
        mistakes.raise_if_any()
    return sent, list(dict.fromkeys([*sent.table.warnings, *_applied(warning, sent)]))


def _in_periods(table: Table, at: OpenGate) -> Table:
    """An outage that has begun holds from the open gate, but an order must be on time as a whole."""
    limits = at.rules.settings.limits
    if table.name in STATE_COLUMNS and not any(table.labels("period")):
        return table.with_frame(table.frame.assign(period=label(at.gate.start)))
    if holds_orders(table.schema) or is_metered(table.schema):
        return with_utc_periods(table, at.rules.calendar, limits.rows)
    return with_utc_periods(
        table, at.rules.calendar, limits.rows, at.gate.start, at.gate.end + limits.horizon
    )


def _applied(rules: _Rules, sent: SentTable) -> Iterator[Mistake]:
    for rule, tables in rules.items():
        if (
            tables is None
            or sent.table.name in tables
            or (tables is _ORDERS and holds_orders(sent.table.schema))
        ):
            yield from rule(sent)
