"""Spots a column that was meant to be `period`, without which a file's rows would stand for ever."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import islice

from clearwatt.api import Table, parse_time

_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_OF_TIME = re.compile(
    r"\w*(date|datetime|hour|interval|period|timestamp)s?|hourending|day|delivery|he|hr|isp|mtu|quarter|slot"
    r"|start|time"
)
_OF_SOMETHING_ELSE = re.compile(
    r"cost|created|down|lead|max|min|modified|notice|per|ramp|sent|submitted|up|updated?"
)


def holds_delivery_times(name: str, cells: Iterable[str]) -> bool:
    """True of `Hour` and `SettlementDate`, but not of `start_cost`, `min_up_time` or `submitted_at`."""
    words = [word.lower() for word in _WORDS.findall(name)]
    if any(map(_OF_SOMETHING_ELSE.fullmatch, words)):
        return False
    filled = list(islice(filter(None, cells), 10))
    named = words == ["t"] or any(_OF_TIME.fullmatch(word) for word in words)
    return bool(filled) and (named or all(map(parse_time, filled)))


def is_of_time(table: Table, column: str) -> bool:
    """Whether a column is there only to say when, like `until`, or `date` beside a period's number."""
    if table.schema.column(column) or column in table.schema.own_columns or not table.given("period"):
        return False
    return column == table.timing.until or holds_delivery_times(column, table.labels(column))
