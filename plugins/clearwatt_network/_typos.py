"""Warns of a misspelt end of a line, which makes a new bus and so cuts the line without any error."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from difflib import get_close_matches

from clearwatt.api import Inputs, Mistake

_ENDS = [(name, end) for name in ("lines", "dc_lines") for end in ("from_bus", "to_bus")]
_PLACES = [(name, "bus") for name in ("units", "demand", "contracts")]
_DEAD_ENDS_COMPARED = 50


def likely_typos(inputs: Inputs) -> Iterator[Mistake]:
    if "buses" in inputs.tables:
        return
    uses = Counter(bus for name, column in (*_ENDS, *_PLACES) for bus in inputs.tables[name].labels(column))
    usual: dict[str, str] = {}
    meant = {
        bus: usual.setdefault(re.sub(r"[\s_]|^0+", "", bus.casefold()), bus) for bus, _ in uses.most_common()
    }
    # Numbered buses all look alike, so only names with no digits are matched loosely.
    dead_ends = [bus for bus, count in uses.items() if count == 1 and not re.search(r"[0-9]", bus)]
    for bus in dead_ends[:_DEAD_ENDS_COMPARED]:
        if meant[bus] == bus:
            meant[bus] = next(iter(get_close_matches(bus, uses.keys() - {bus}, 1, 0.75)), bus)
    for name, end in _ENDS:
        table = inputs.tables[name]
        for row, bus in enumerate(table.labels(end)):
            if meant[bus] != bus:
                message = f"`{bus}` and `{meant[bus]}` are taken to be two buses"
                yield Mistake(message, table.position(row, end), "if they are one, spell them alike")
