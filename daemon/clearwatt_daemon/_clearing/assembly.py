"""Builds the market of one gate. The daemon, `replay`, `correct` and backtests all come through here."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from clearwatt import Market
from clearwatt.api import Snapshot, State, Table, TableSchema, table_of_frame
from clearwatt_daemon._clearing.blocks import blocks_in_market
from clearwatt_daemon._clearing.book import Filing
from clearwatt_daemon._clearing.rows import Groups, Key, Row
from clearwatt_daemon._clearing.rulebook import Rulebook
from clearwatt_daemon._clearing.starting_state import STATE_COLUMNS, as_set, within_limits
from clearwatt_daemon._clearing.surplus import with_surplus
from clearwatt_daemon._schedule.calendar import Gate


@dataclass(frozen=True)
class Job:
    """All that decides a gate's result."""

    gate: Gate
    snapshot: Snapshot
    filings: tuple[Filing, ...]
    state: State
    allows_surplus: bool = False

    def assembled(self, rules: Rulebook, set_aside: Collection[str] = ()) -> Assembly:
        found = assemble(rules, self.gate, self.filings, self.state, set_aside)
        return replace(found, market=with_surplus(found.market, rules)) if self.allows_surplus else found

    @property
    def idle_state(self) -> State:
        """What the next gate starts from if this one fails."""
        return as_set(self.state, self.filings)


@dataclass(frozen=True)
class Assembly:
    market: Market
    left_out: tuple[str, ...]
    """Why any accepted rows are not in the market, or a carried level has given way."""


def assemble(
    rules: Rulebook, gate: Gate, filings: Sequence[Filing], state: State, set_aside: Collection[str] = ()
) -> Assembly:
    """`filings` are those that `for_gate` gives. The bids of the units in `set_aside` are left out."""
    periods = {"", *gate.periods}
    tables = {
        name: {key: rows for key, rows in groups.items() if key[0] in periods}
        for name, groups in {"bids": {}, **rules.own_rows}.items()
    }
    state, left_out = within_limits(as_set(state, filings), rules)
    for filing in (filing for filing in filings if filing.table not in STATE_COLUMNS):
        for key, rows in filing.groups.items():
            if cause := next(objections(rules, filing, key, periods), None):
                left_out.append(f"Rows of ledger entry {filing.entry} are left out: {cause}.")
            elif filing.table == "blocks":
                tables.setdefault("blocks", {})[key] = blocks_in_market(rows, filing.participant, set_aside)
            elif not (filing.sets_conditions and rows[0]["unit"] in set_aside):
                tables.setdefault(filing.table, {})[key] = rows
    tables["bids"] = _without_withdrawn({k: v for k, v in tables["bids"].items() if k[1] not in set_aside})
    market = rules.market.with_tables(
        **{name: _table(rules, rules.market.schemas[name], groups) for name, groups in tables.items()}
    )
    return Assembly(market.with_periods(gate.periods).with_state(state), tuple(dict.fromkeys(left_out)))


def objections(rules: Rulebook, filing: Filing, key: Key, periods: set[str]) -> Iterator[str]:
    """What an edit of the market has made wrong since the file was accepted."""
    rows, settings = filing.groups[key], rules.settings
    if filing.table not in rules.market.schemas:
        yield f"the market no longer has the table `{filing.table}`"
    if key[0] not in periods:
        yield f"{key[0]} is no longer the start of a period"
    for name, members in rules.members.items():
        for gone in sorted({row[name] for row in rows if name in row} - members):
            yield f"the market no longer has the {name.replace('_', ' ')} `{gone}`"
    if not filing.holds_orders:
        return
    for unit in sorted({row["unit"] for row in rows}):
        if rules.owners.get(unit) not in (None, "", filing.participant):
            yield f"`{unit}` no longer belongs to `{filing.participant}`"
    floor, cap = settings.price_floor, settings.price_cap
    for end in ("price", "price_to") if rules.market.schemas["bids"].column("price_to") else ("price",):
        for row in (row for row in rows if not floor <= row.get(end, floor) <= cap and row.get("mw")):
            yield f"the bid of `{row['unit']}` is outside the market's present price limits"


def _without_withdrawn(bids: Groups) -> Groups:
    """Steps of 0 MW go, except where one is needed to keep a standing bid out of a period."""
    steps = {key: [row for row in rows if row["mw"]] for key, rows in bids.items()}
    return {
        key: rows or (bids[key][:1] if key[0] and steps.get(("", *key[1:])) else [])
        for key, rows in steps.items()
    }


def _table(rules: Rulebook, schema: TableSchema, groups: Groups) -> Table:
    rows: list[Row] = [row for key in sorted(groups) for row in groups[key]]
    needed = [*(column.name for column in schema.columns if column.required), *rules.columns_of(schema.name)]
    columns = dict.fromkeys([*needed, *(name for row in rows for name in row)])
    return table_of_frame(pd.DataFrame(rows, columns=list(columns)), schema)
