"""Finds the gate that a user names."""

from __future__ import annotations

from zoneinfo import ZoneInfo

from clearwatt import InputError
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Entry
from clearwatt_daemon._schedule.times import gate_name, instant
from clearwatt_daemon._serving.holding import held_gate


def find_gate(ledger: Ledger, text: str | None) -> Entry:
    """The latest revision of the gate whose delivery holds a time. With no time, the last gate."""
    held = held_gate(ledger)
    last = held or next(ledger.gates_before(page=1), None)
    if last is None:
        raise InputError("no gate has cleared yet")
    if text is None:
        return last
    zone = ZoneInfo(ledger.entry(last.record.market).record.calendar.timezone)
    try:
        moment = instant(text.partition("-r")[0], zone)
    except ValueError as cause:
        raise InputError(f"`{text}` {cause}") from None
    if held and held.record.gate.start <= moment < held.record.gate.end:
        return held
    found = next(ledger.gates_before(f"{gate_name(moment)}0", page=1), None)
    if found is None or moment >= found.record.gate.end:
        raise InputError(
            f"no gate in the ledger delivers at `{text}`", hint=f"the last is {last.record.gate.name}"
        )
    return found
