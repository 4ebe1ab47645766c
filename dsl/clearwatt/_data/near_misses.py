"""Finds columns of the user's own that look like standard columns which the file lacks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

import pandas as pd

from clearwatt._data.headers import key_of, split_unit
from clearwatt._data.schema import Column, TableSchema
from clearwatt._data.spelling import parse_flags
from clearwatt._data.table import Table
from clearwatt._data.time.names import TimeName
from clearwatt._errors import Mistake
from clearwatt._registry import registry

_UNIT_WORDS = {"mw", "mwh", "kw", "kwh", "gw", "h", "hr", "hrs", "hour", "hours", "time", "per"}
_WORDS_FOR_PERIOD = {"date", "datetime", "hour", "interval", "mtu", "periods", "slot", "time", "timestamp"}
_OTHER_FORMS = {"minimum": "min", "maximum": "max", "pmin": "min", "pmax": "max"}
_REMARKS = {"comment", "description", "id", "name", "note", "owner", "reason", "remark", "source"}
_FILLERS = {"limit", "rate", "rating"}


def near_misses(table: Table, declared_own: Iterable[str]) -> Iterator[tuple[Mistake, bool]]:
    """Each near-miss, and whether it is so sure to change the result that the table must be refused."""
    accepted = set(map(key_of, declared_own))
    own = [n for n in table.source.header if table.schema.column(n) is None and key_of(n) not in accepted]
    standard = _standard_columns(table) if own else {}
    lacking = [column for column in standard.values() if not table.given(column.name)]
    homes = _homes(table) if own else {}
    for name in own:
        if key_of(name) in homes.keys() - standard.keys():
            home = homes[key_of(name)]
            message = f"`{name}` is a standard column of `{home}`, and has no effect in `{table.name}`"
            hint = f"move it to `{home}`; if it is your own data, list it in `own_columns`"
            yield Mistake(message, table.position(None, name), hint), False
            continue
        if {key_of(name), key_of(split_unit(name)[0])} & standard.keys():
            continue
        if column := next((column for column in lacking if _resembles(table, name, column)), None):
            message = f"`{name}` is not a standard column, so it does not count as `{column.name}`"
            hint = f"rename it `{column.name}`; if it is your own data, list it in `own_columns`"
            yield Mistake(message, table.position(None, name), hint), _is_sure(table, name, column)
        elif _may_be_a_condition(table, name):
            message = f"`{name}` is not a standard column, and no rule uses it, so it has no effect"
            lacked = ", ".join(f"`{column.name}`" for column in lacking)
            hint = f"the table may also have {lacked}; " * bool(lacked)
            hint += "if it is your own data, list it in `own_columns`"
            yield Mistake(message, table.position(None, name), hint), False


def _may_be_a_condition(table: Table, name: str) -> bool:
    if any(table.find(used) == name for used in table.schema.own_columns) or name == table.timing.until:
        return False
    if key_of(name) == "inservice":
        return bool((parse_flags(table.labels(name))[0] == 0).any())
    is_remark = key_of(name).removesuffix("s") in _REMARKS or TimeName.of(name).mentions_time
    return table.schema.warns_of_unused and not is_remark and bool(_keywords(table, name))


def _standard_tables() -> list[TableSchema]:
    return [schema for section in registry().items("clearwatt_sections") for schema in section.tables]


def _homes(table: Table) -> dict[str, str]:
    """By key, the table of each figure of what these rows refer to: for bids, `min_mw` gives `units`."""
    named = {(column.refers_to,) for column in table.schema.columns if column.required}
    owners = [s for s in _standard_tables() if not table.schema.index and s.index and s.dims in named]
    return {key_of(c.name): s.name for s in owners[::-1] for c in s.columns if c.kind != "text"}


def _standard_columns(table: Table) -> dict[str, Column]:
    """By key, with those of sections that are off, unless the user has taken the name for another table."""
    schemas = [s for s in _standard_tables() if (s.name, s.index) == (table.name, table.schema.index)]
    columns = {key_of(column.name): column for column in table.schema.columns}
    for column in (column for schema in schemas for column in schema.columns):
        columns.setdefault(key_of(column.name), column)
    return columns


def _resembles(table: Table, name: str, column: Column) -> bool:
    if _is_misspelling(name, column.name) or _has_its_words(name, column.name):
        return True
    if column.refers_to == "period":
        return key_of(name) in _WORDS_FOR_PERIOD
    return bool(column.choices and _keywords(table, name) & (set(column.choices) - {column.default}))


def _is_sure(table: Table, name: str, column: Column) -> bool:
    """Whether the rows would clear in other periods, or as other than what they say they are."""
    if column not in table.schema.columns:
        return False
    if column.refers_to == "period":
        return _is_misspelling(name, column.name) and key_of(name) not in _WORDS_FOR_PERIOD
    held = _keywords(table, name) if column.choices else set()
    return held <= set(column.choices) and bool(held - {column.default})


def _keywords(table: Table, name: str) -> set[str]:
    return {label.casefold() for label in pd.unique(table.labels(name)) if label}


def _has_its_words(written: str, standard: str) -> bool:
    """Units and order aside: `Pmin` has the words of `min_mw`, and `ramp_rate` begins `ramp_up`."""
    words, wanted = _words(written), _words(standard)
    bare = [word for word in words if word not in _FILLERS]
    begins = len("".join(bare)) > 3 and bare == wanted[: len(bare)]
    return begins or sorted(words) == sorted(wanted) != []


def _is_misspelling(written: str, standard: str) -> bool:
    one, other = key_of(split_unit(written)[0]), key_of(standard)
    allowed = 1 if len(other) < 9 else 2
    if abs(len(one) - len(other)) > allowed or (len(other) < 4 and not set(other) <= set(one)):
        return False
    return _edits(one, other) <= allowed


def _words(name: str) -> list[str]:
    words = re.findall(r"[^\W_]+", name.casefold())
    return [_OTHER_FORMS.get(word, word) for word in words if word not in _UNIT_WORDS]


def _edits(one: str, other: str) -> int:
    """How many letters must be added, dropped, changed or swapped with a neighbour."""
    cost = [[max(i, j) for j in range(len(other) + 1)] for i in range(len(one) + 1)]
    for i, a in enumerate(one, 1):
        for j, b in enumerate(other, 1):
            cost[i][j] = min(cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (a != b))
            if i > 1 and j > 1 and (a, b) == (other[j - 2], one[i - 2]):
                cost[i][j] = min(cost[i][j], cost[i - 2][j - 2] + 1)
    return cost[-1][-1]
