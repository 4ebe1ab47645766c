"""What a gate starts from: the carried state, as the operator has set it, within the market's limits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from clearwatt.api import State
from clearwatt_daemon._clearing.book import Filing
from clearwatt_daemon._clearing.rulebook import Rulebook

STATE_COLUMNS = {"storage": ("initial_mwh",), "units": ("initially_on", "initial_hours", "initial_mw")}


def as_set(carried: State, filings: Iterable[Filing]) -> State:
    state = {
        table: {name: dict(cells) for name, cells in columns.items()} for table, columns in carried.items()
    }
    for filing in (filing for filing in filings if filing.table in STATE_COLUMNS):
        for given in (row for rows in filing.groups.values() for row in rows):
            row = given if given.get("initially_on", True) else {"initial_mw": 0.0, **given}
            for name in filter(row.__contains__, STATE_COLUMNS[filing.table]):
                state.setdefault(filing.table, {}).setdefault(name, {})[row["unit"]] = row[name]
    return state


def within_limits(state: State, rules: Rulebook) -> tuple[State, list[str]]:
    """With a warning for each level that had to give way."""
    storage, warnings = rules.market.tables.checked().get("storage"), list[str]()
    levels = dict(state.get("storage", {}).get("initial_mwh", {}))
    if not (storage and levels):
        return state, warnings
    limits = storage.labels("unit"), storage.numbers("min_mwh"), storage.numbers("capacity_mwh")
    for unit, least, most in zip(*limits, strict=True):
        if unit in levels and not least <= (level := float(levels[unit])) <= most:
            levels[unit] = float(min(max(level, least), most))
            warnings.append(
                f"`{unit}` held {level:g} MWh, beyond its present limits, so it starts from {levels[unit]:g}."
            )
    return {**state, "storage": {**state["storage"], "initial_mwh": levels}}, warnings


def overridden_edits(state: State, old: Rulebook, new: Rulebook) -> Iterator[str]:
    for table, columns in state.items():
        for name, carried in columns.items():
            before, after = (_cells(rules, table, name) for rules in (old, new))
            if edited := [unit for unit in carried if unit in after and after[unit] != before.get(unit)]:
                yield (
                    f"`{name}` of {', '.join(edited)} is carried over, so its edit has no effect. "
                    f"To set it, the operator drops a file `{table}.csv`."
                )


def _cells(rules: Rulebook, name: str, column: str) -> dict[str, str]:
    table = rules.market.tables.checked().get(name)
    if not (table and column in STATE_COLUMNS.get(name, ()) and table.given(column)):
        return {}
    return dict(zip(table.labels("unit"), map(str, table.frame[column]), strict=True))
