"""How the market stands, from the ledger alone."""

from __future__ import annotations

from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from clearwatt import InputError
from clearwatt_daemon._clearing.alarms import in_words
from clearwatt_daemon._clearing.recording import gate_facts
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Entry
from clearwatt_daemon._schedule.calendar import Gate
from clearwatt_daemon._schedule.times import label
from clearwatt_daemon._serving.holding import held_gate
from clearwatt_daemon._serving.timeline import Timeline

OVERDUE_AFTER = timedelta(minutes=1)


def gate_summary(entry: Entry) -> dict[str, Any]:
    """What anyone may see of a gate."""
    facts = {key: value for key, value in gate_facts(entry.record).items() if key != "reason"}
    periods = [row.model_dump() for row in entry.record.summary]
    return {
        **facts,
        "status": entry.record.status,
        "published": label(entry.at),
        "periods": periods,
        "alarms": entry.record.alarms,
        "remarks": in_words(entry.record.alarms),
    }


def gate_times(gate: Gate) -> dict[str, str]:
    return {
        "name": gate.name,
        "closes": label(gate.closes),
        "start": label(gate.start),
        "end": label(gate.end),
    }


def status_of(ledger: Ledger, now: datetime, count: int) -> dict[str, Any]:
    markets, refusals, head = ledger.of_kind("market"), ledger.of_kind("refused_market"), ledger.head()
    if not markets or not head:
        raise InputError("the ledger is still empty")
    gates = list(islice(ledger.gates_before(), count))
    timeline = Timeline(tuple(markets))
    gate = timeline.gate_from(gates[0].record.gate.end if gates else markets[0].record.applies_from)
    is_refused = bool(refusals) and refusals[-1].number > markets[-1].number
    held = held_gate(ledger)
    return {
        "format": 1,
        "next_gate": gate_times(gate),
        "overdue": now - gate.closes > OVERDUE_AFTER,
        "market": {
            "entry": markets[-1].number,
            "applies_from": label(markets[-1].record.applies_from),
            "refused_edit": list(refusals[-1].record.reasons) if is_refused else [],
        },
        "held": held and {**gate_summary(held), "published": None, "until": label(held.record.held_until)},
        "gates": [gate_summary(entry) for entry in gates],
        "ledger": {"entries": head.number, "hash": head.hash},
    }
