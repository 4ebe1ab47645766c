"""Catches rows that would not do what they seem to."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from clearwatt.api import Mistake
from clearwatt_daemon._intake.sent_table import SentTable
from clearwatt_daemon._schedule.times import label


def closed_periods(sent: SentTable) -> list[Mistake]:
    periods, first, calendar = sent.table.labels("period"), label(sent.at.gate.start), sent.at.rules.calendar

    def closing(period: str) -> str:
        return label(calendar.delivery_at(datetime.fromisoformat(period))[0] - calendar.gate_closure)

    return sent.table.mistakes(
        (periods != "") & (periods < first),
        "period",
        lambda row: f"too late: the gate for {row['period']} closed at {closing(row['period'])}",
        f"the first period still open is {first}",
    )


def missing_limits(sent: SentTable) -> Iterator[Mistake]:
    if not (sent.table.given("max_mw") or sent.table.given("min_mw")):
        hint = "add it, with 0 for a full outage"
        yield Mistake("it has no column `max_mw`, so it would limit nothing", sent.table.position(), hint)


def added_demand(sent: SentTable) -> Iterator[Mistake]:
    """Demand is replaced place by place, so a total does not replace its parts, nor they the total."""
    before = {key[1:] for key in (*sent.at.rules.own_rows.get("demand", {}), *sent.earlier)}
    now, columns = {key[1:] for key in sent.groups}, sent.keys[1:]
    if before - now and len({tuple(map(bool, place)) for place in before ^ now | now}) > 1:
        names = (" ".join(filter(None, place)) for place in sorted(before - now)[:5])
        others = ", ".join(f"`{name}`" if name else f"no {columns[-1]}" for name in names)
        same = " and ".join(f"`{name}`" for name in columns)
        message = f"this is added to the earlier demand at {others}, since only the same {same} is replaced"
        yield Mistake(message, sent.table.position())
