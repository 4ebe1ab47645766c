"""The rules for meter readings, which come after delivery."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

import pandas as pd

from clearwatt import InputError
from clearwatt.api import Mistake
from clearwatt_daemon._clearing.accounts import meter_key
from clearwatt_daemon._clearing.recording import recorded_accounts, recorded_parties
from clearwatt_daemon._clearing.rows import Key
from clearwatt_daemon._intake.sent_table import SentTable
from clearwatt_daemon._schedule.calendar import LONGEST_DELIVERY
from clearwatt_daemon._schedule.times import gate_name

_LARGEST_MW = 1e9


def unfit_readings(sent: SentTable) -> Iterator[Mistake]:
    table, repeated = sent.table, pd.Series(_meters(sent)).duplicated()
    hint = "give the start of the period that was metered"
    yield from table.mistakes(table.labels("period") == "", "period", "a reading needs a `period`", hint)
    yield from table.mistakes(abs(table.numbers("mw")) > _LARGEST_MW, "mw", "`mw` is too large")
    yield from table.mistakes(repeated, "mw", "an earlier row gives the same reading")


def compare_with_schedule(sent: SentTable) -> list[Mistake]:
    """Refuses readings of what no gate has scheduled, and warns of those that have no price as yet."""
    if (ledger := sent.at.ledger) is None or (now := sent.at.now) is None:
        return []
    meters, rows = _meters(sent), dict[str, list[int]]()
    for number, meter in enumerate(meters):
        rows.setdefault(meter[0], []).append(number)
    causes, unpriced = ["no gate has cleared this period"] * len(meters), [False] * len(meters)
    first, last = (datetime.fromisoformat(pick(rows)) for pick in (min, max))
    gates = {
        e.record.gate.name: e for e in ledger.revisions(gate_name(first - LONGEST_DELIVERY), gate_name(last))
    }
    for entry in (entry for entry in gates.values() if not rows.keys().isdisjoint(entry.record.gate.periods)):
        gate, accounts = entry.record.gate, recorded_accounts(ledger, entry)
        units = {*recorded_parties(ledger, entry).owners, *(meter[1] for meter, _, _ in accounts.meters)}
        for period, end in zip(
            gate.periods, [*map(datetime.fromisoformat, gate.periods[1:]), gate.end], strict=True
        ):
            for number in rows.get(period, ()):
                found, unit = accounts.at(meters[number]), meters[number][1]
                unpriced[number], causes[number] = found is None or found[1] is None, ""
                if end > now:
                    causes[number] = "this period has not yet ended"
                elif unit and unit not in units and unit not in sent.at.rules.owners:
                    causes[number] = f"the market had no unit `{unit}` in this period"
                elif found is None and not entry.record.cause:
                    causes[number] = "the market had no such unit, or no demand at this place, in this period"
    wrong = [
        (cause, [cause == own for own in causes]) for cause in list(dict.fromkeys(filter(None, causes)))[:50]
    ]
    if wrong:
        raise InputError(mistake for cause, at in wrong for mistake in sent.table.mistakes(at, None, cause))
    message = "this period has no price, so the reading is settled only if its gate is corrected"
    return sent.table.mistakes(unpriced, "period", message)


def _meters(sent: SentTable) -> list[Key]:
    return list(map(meter_key, *map(sent.table.labels, sent.keys)))
