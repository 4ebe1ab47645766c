"""Monthly statements, from the ledger alone.

A month closes at its local end. What is recorded until then counts in it, and what is recorded later is an
adjustment in the month in which it is recorded, so the amounts of a closed month never change.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import cache
from itertools import takewhile
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from clearwatt import InputError
from clearwatt_auction.api import to_cents, worth
from clearwatt_daemon._clearing.accounts import FIXED_DEMAND, OPERATOR, meter_key
from clearwatt_daemon._clearing.book import Filing
from clearwatt_daemon._clearing.recording import recorded_accounts, recorded_parties
from clearwatt_daemon._clearing.rows import Key
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Entry
from clearwatt_daemon._schedule.calendar import LONGEST_DELIVERY
from clearwatt_daemon._schedule.times import gate_name

_MONTH = re.compile(r"(19[7-9]\d|[2-8]\d{3})-(0[1-9]|1[0-2])", re.ASCII)
_BEYOND_ANY_ZONE = timedelta(days=1)


class _Reading(NamedTuple):
    recorded: datetime
    mws: dict[Key, float]


@dataclass
class Month:
    name: str
    closes: datetime
    timezone: str
    lines: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """For each participant: by day, party and item, with the adjustments last."""
    adjusted_in: set[str] = field(default_factory=set)
    """The later months that hold adjustments to this one."""


def month_of(ledger: Ledger, name: str) -> Month:
    if not _MONTH.fullmatch(name):
        raise InputError(f"`{name[:40]}` is not a month", hint="write it as 2026-10")
    if not (markets := ledger.of_kind("market")):
        raise InputError("the ledger is still empty")
    start = datetime.fromisoformat(f"{name}-01").replace(tzinfo=UTC)
    end = (start + timedelta(days=31)).replace(day=1)
    timezone = [markets[0], *(m for m in markets if m.record.applies_from < end)][-1].record.calendar.timezone
    month = Month(name, end.replace(tzinfo=ZoneInfo(timezone)), timezone)
    gates, readings = _recorded(ledger, start - _BEYOND_ANY_ZONE, end + _BEYOND_ANY_ZONE)
    zone_of = cache(lambda market: ZoneInfo(ledger.entry(market).record.calendar.timezone))
    totals = _Totals(ledger, month, readings)
    for revisions in gates:
        totals.add(revisions, zone_of(revisions[0].record.market))
    for (participant, is_adjustment, day, party, item), (cents, mwh) in sorted(totals.sums.items()):
        if cents or abs(mwh) > 1e-6 or not is_adjustment:
            month.lines.setdefault(participant, []).append(
                {
                    "day": day,
                    "kind": "adjustment" if is_adjustment else "delivery",
                    "party": party,
                    "item": item,
                    "mwh": round(mwh, 6) or None,
                    "price": round(cents / 100 / mwh, 4) + 0.0
                    if round(mwh, 6) and not is_adjustment
                    else None,
                    "amount": Decimal(cents).scaleb(-2),
                }
            )
    return month


def _recorded(
    ledger: Ledger, start: datetime, end: datetime
) -> tuple[list[list[Entry]], dict[str, list[_Reading]]]:
    """The revisions of each gate that delivers or was changed in a span, and their readings by period."""
    files = ledger.of_kind("readings")
    # Gates are first recorded in order of delivery, so those that an outage delayed come just before.
    delayed = takewhile(lambda entry: entry.at >= start, ledger.gates_before(gate_name(start)))
    since = min((entry.record.gate.start for entry in delayed), default=start)
    spans = {(since, end), *(file.record.span for file in files if start <= file.at < end)}
    spans |= {(e.record.gate.start, e.record.gate.end) for e in ledger.corrections() if start <= e.at < end}
    gates: defaultdict[str, dict[int, Entry]] = defaultdict(dict)
    for first, last in spans:
        for entry in ledger.revisions(gate_name(first - LONGEST_DELIVERY), gate_name(last)):
            gates[entry.record.gate.name][entry.number] = entry
    readings = defaultdict(list)
    for file in files:
        earliest, latest = file.record.span
        if any(
            earliest <= last + LONGEST_DELIVERY and first - LONGEST_DELIVERY <= latest
            for first, last in spans
        ):
            by_period = defaultdict[str, dict[Key, float]](dict)
            for key, rows in Filing.load(ledger, file).groups.items():
                by_period[key[0]][meter_key(*key)] = rows[-1]["mw"]
            for period, mws in by_period.items():
                readings[period].append(_Reading(file.at, mws))
    return [list(revisions.values()) for revisions in gates.values()], readings


class _Totals:
    def __init__(self, ledger: Ledger, month: Month, readings: dict[str, list[_Reading]]) -> None:
        self._ledger, self._month, self._readings = ledger, month, readings
        self.sums: dict[tuple[str, bool, str, str, str], tuple[int, float]] = {}

    def add(self, revisions: Sequence[Entry], zone: ZoneInfo) -> None:
        def month(moment: datetime) -> str:
            return f"{moment.astimezone(zone):%Y-%m}"

        def recorded_in(entry: Entry) -> str:
            """A gate that is cleared again after a restore may have been billed in its own month already."""
            return "" if entry.record.after_restore else month(entry.at)

        name, periods = self._month.name, revisions[0].record.gate.periods
        days = {period: f"{datetime.fromisoformat(period).astimezone(zone):%Y-%m-%d}" for period in periods}
        readings = [reading for period in periods for reading in self._readings.get(period, ())]
        changed = {*map(recorded_in, revisions), *(month(r.recorded) for r in readings)}
        own = {period: day for period, day in days.items() if day[:7] == name}
        earlier = {period: day for period, day in days.items() if day[:7] < name and name in changed}
        self._month.adjusted_in |= {later for later in changed if own and later > name}
        # An adjustment is the gate as it stood at the end of this month, less as it stood at the start.
        for chosen, sign, counts in ((own | earlier, 1, name.__ge__), (earlier, -1, name.__gt__)):
            known = [entry for entry in revisions if counts(recorded_in(entry))]
            if not (chosen and known):
                continue
            mws = {key: mw for r in readings if counts(month(r.recorded)) for key, mw in r.mws.items()}
            for participant, period, party, item, cents, mwh in self._settled(known[-1], mws):
                if period in chosen:
                    key = participant, period in earlier, chosen[period], party, item
                    before = self.sums.get(key, (0, 0.0))
                    self.sums[key] = before[0] + sign * cents, before[1] + sign * mwh

    def _settled(
        self, entry: Entry, readings: dict[Key, float]
    ) -> Iterator[tuple[str, str, str, str, int, float]]:
        accounts, parties = recorded_accounts(self._ledger, entry), recorded_parties(self._ledger, entry)
        for participant in (*parties.names, parties.operator):
            self._month.lines.setdefault(participant, [])
        units = {meter[1] for meter, _, _ in accounts.meters}
        for period, party, item, amount, mwh in accounts.settlement:
            account = parties.account_of(party, is_unit=party in units)
            yield account, period, party, item, round(Decimal(repr(amount)) * 100), mwh or 0.0
        deviations: defaultdict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
        for meter, mw in readings.items():
            scheduled, price = accounts.at(meter) or (0.0, None)
            if price is not None and (more := round(mw - scheduled, 9)):
                deviations[meter[0], meter[1]].append((more if meter[1] else -more, price))
        for (period, unit), parts in deviations.items():
            cents = int(
                to_cents(sum((worth(mw, price, accounts.hours) for mw, price in parts), Decimal())) * 100
            )
            party, mwh = unit or FIXED_DEMAND, sum(mw for mw, _ in parts) * accounts.hours
            yield parties.account_of(party, is_unit=bool(unit)), period, party, "deviation", cents, mwh
            yield parties.operator, period, OPERATOR, "balance", -cents, 0.0
