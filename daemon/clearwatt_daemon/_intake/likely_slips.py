"""Warns of numbers that are allowed, but look like slips of the hand or of the unit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from clearwatt.api import Mistake
from clearwatt_daemon._clearing.rows import Groups, Key
from clearwatt_daemon._intake.sent_table import OpenGate, SentTable
from clearwatt_daemon._schedule.times import label

_TIMES_DEMAND, _TIMES_NEIGHBOURS = 100, 5


def above_shortage_price(sent: SentTable) -> Iterator[Mistake]:
    table, shortage = sent.table, sent.at.rules.shortage_price
    if shortage is None:
        return
    is_above = (table.numbers("price") > shortage) & (table.numbers("mw") > 0)
    for side, effect in (("buy", "it is served before fixed demand"), ("sell", "fixed demand is shed first")):
        message = f"`price` is above the shortage price of {shortage:,.10g}, so {effect}"
        yield from table.mistakes(is_above & (table.labels("side") == side), "price", message)


def out_of_proportion(sent: SentTable) -> list[Mistake]:
    """A unit with a `max_mw` is measured against that."""
    totals: Counter[str] = Counter()
    for key, rows in _demand(sent.at).items():
        totals[key[0]] += sum(row["mw"] for row in rows)
    peak, capacities = max(totals.values(), default=0), sent.at.rules.capacities
    unrated = np.array([not np.isfinite(capacities.get(unit, np.inf)) for unit in sent.table.labels("unit")])
    is_huge = unrated & (sent.table.numbers("mw") > _TIMES_DEMAND * peak) & (peak > 0)
    message = f"`mw` is over {_TIMES_DEMAND} times the market's fixed demand"
    return sent.table.mistakes(is_huge, "mw", message, "is it in kW?")


def far_from_neighbours(sent: SentTable) -> Iterator[Mistake]:
    """Compares each period's demand, or a step's size, with those of the periods on both sides."""
    calendar, is_demand = sent.at.rules.calendar, sent.table.name == "demand"
    groups = (_demand(sent.at) if is_demand else sent.earlier) | sent.groups
    sizes = {key: sum(row["mw"] for row in rows) for key, rows in groups.items()}
    beside: dict[str, Key] = {}
    for period in filter(None, {key[0] for key in sent.groups}):
        start = datetime.fromisoformat(period)
        beside[period] = (
            label(calendar.period_at(start - start.resolution)),
            label(calendar.period_after(start)),
        )
    for key in (key for key in sent.groups if key[0] and sizes[key] > 0):
        around = [sizes.get((period, *key[1:]), sizes.get(("", *key[1:]))) for period in beside[key[0]]]
        known = [size for size in around if size]
        if len(known) < (1 if is_demand else 2):
            continue
        if not min(known) / _TIMES_NEIGHBOURS < sizes[key] < max(known) * _TIMES_NEIGHBOURS:
            others = " and ".join(f"{size:,.10g}" for size in dict.fromkeys(known))
            message = f"{sizes[key]:,.10g} MW is far from the {others} MW of the periods beside it"
            yield Mistake(message, sent.position(key), "if it is a slip, send the row again")


def _demand(at: OpenGate) -> Groups:
    return at.rules.own_rows.get("demand", {}) | at.rows_from(at.rules.settings.operator, "demand")
