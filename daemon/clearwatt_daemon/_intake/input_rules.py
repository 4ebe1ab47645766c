"""Catches files of the operator's that would not do what they seem to."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt.api import Mistake, Table
from clearwatt_daemon._clearing.book import Book
from clearwatt_daemon._clearing.rulebook import Rulebook


def missing_limits(table: Table) -> Iterator[Mistake]:
    if table.name == "unit_limits" and not (table.given("max_mw") or table.given("min_mw")):
        hint = "add it, with 0 for a full outage"
        yield Mistake("it has no column `max_mw`, so it would limit nothing", table.position(), hint)


def added_demand(table: Table, rules: Rulebook, book: Book) -> Iterator[Mistake]:
    """Demand is replaced bus by bus, so a total does not replace its parts, nor they the total."""
    if table.name != "demand":
        return
    filed = (filing.groups for filing in book.of(rules.settings.operator) if filing.table == "demand")
    earlier = {bus for groups in (rules.own_rows.get("demand", {}), *filed) for _, bus in groups}
    buses = set(table.labels("bus"))
    if earlier - buses and "" in earlier ^ buses:
        others = ", ".join(f"`{bus}`" if bus else "no bus" for bus in sorted(earlier - buses)[:5])
        message = f"this is added to the earlier demand at {others}, since only the same `bus` is replaced"
        yield Mistake(message, table.position())
