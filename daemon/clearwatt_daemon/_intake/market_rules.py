"""Tries a file in the market, so that whatever a plugin or a user's rule objects to is in the receipt."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clearwatt import InputError, Market
from clearwatt.api import Mistake, Problem, Table, as_data
from clearwatt_auction.hooks import TAKES_ANY_STEP
from clearwatt_daemon._clearing.assembly import assemble
from clearwatt_daemon._clearing.book import Filing, for_gate
from clearwatt_daemon._clearing.rows import ORDER_TABLES, Row, holds_orders
from clearwatt_daemon._clearing.rulebook import Rulebook
from clearwatt_daemon._clearing.starting_state import STATE_COLUMNS
from clearwatt_daemon._intake.sent_table import SentTable
from clearwatt_daemon._schedule.times import instant

_PLAIN_COLUMNS = {"unit", "period", "side", "product", "mw", "price"}
_MOST_CELLS = 200_000


def compile_with_market(sent: SentTable) -> list[Mistake]:
    """Prepares the file for its periods, and compiles the first gate that it is for. Nothing is solved."""
    table, rows, rules, gate, state = sent.table, sent.rows, sent.at.rules, sent.at.gate, sent.at.state
    if table.name == "bids" and _are_plain(rows, rules):
        return []
    periods = sorted({row.get("period", "") for row in rows})
    if periods[0]:
        gate = rules.calendar.gate_from(
            rules.calendar.delivery_at(instant(periods[0], rules.calendar.zone))[0]
        )
    inputs = [filing for filing in sent.at.book.of(rules.settings.operator) if not filing.holds_orders]
    if holds_orders(table.schema) and table.name not in ORDER_TABLES:  # They must fit the earlier orders.
        inputs += [filing for filing in sent.at.filings_of(sent.sender) if filing.holds_orders]
    without = assemble(rules, gate, for_gate(inputs, gate), state).market
    alone = without if table.name in STATE_COLUMNS else without.with_tables(**{table.name: table})
    reach = _MOST_CELLS // max(len(rules.owners), sum("period" not in row for row in rows), 1)
    later = [period for period in periods if period and period not in gate.periods][:reach]
    if table.name in ORDER_TABLES:
        if later:
            _own_fault(alone.with_periods([*gate.periods, *later]), without, Market.inputs)
        problem = _own_fault(alone, without, Market.compile)
        return _warnings(problem, table) if isinstance(problem, Problem) and table.name == "bids" else []
    _own_fault(alone.with_periods([*gate.periods, *later]), without, Market.inputs)
    filing = Filing(0, rules.settings.operator, table.name, gate.start, sent.groups)
    market = assemble(rules, gate, for_gate([*inputs, filing], gate), state).market
    problem = _own_fault(market, without, Market.compile)
    if not (isinstance(problem, Problem) and holds_orders(table.schema)):
        return []
    units = {f"`{row['unit']}`" for row in rows}
    return [Mistake(m.message) for m in problem.inputs.warnings if any(unit in m.message for unit in units)]


def _are_plain(rows: list[Row], rules: Rulebook) -> bool:
    """Whether these are bare steps of energy, in a market where any such step can be rejected."""
    return (
        all(TAKES_ANY_STEP in section.traits for section in rules.market.document.sections)
        and not rules.columns_of("bids")
        and all(row.keys() <= _PLAIN_COLUMNS and row["product"] == "energy" for row in rows)
    )


def _own_fault(market: Market, without: Market, stage: Callable[[Market], object]) -> object:
    """Runs a stage, and raises only the mistakes that the market does not have without the file."""
    try:
        return stage(market)
    except InputError as error:
        raise_if_new(error, lambda: stage(without))
        return None


def raise_if_new(error: InputError, without_change: Callable[[], object]) -> None:
    known: set[str] = set()
    try:
        without_change()
    except InputError as before:
        known = {mistake.message for mistake in before.mistakes}
    if new := [mistake for mistake in error.mistakes if mistake.message not in known]:
        raise InputError(new) from None


def _warnings(problem: Problem, table: Table) -> list[Mistake]:
    bids = problem.inputs.tables["bids"]
    traded = np.broadcast_to(as_data(problem.evaluate("is_traded"), "`is_traded`").values, len(bids))
    idle = replace(table, frame=bids.frame).mistakes(
        traded == 0,
        "product",
        lambda row: f"this market buys no {row['product']}, so the step will be rejected",
    )
    own = [m for m in problem.inputs.warnings if m.position and m.position.file == table.source.file]
    return [*idle, *own]
