"""All that anyone may be told. It reads only closed gates' summaries, never a bid."""

from __future__ import annotations

from datetime import datetime
from itertools import islice
from typing import Any

import pandas as pd
from sqlalchemy import select

from clearwatt.api import table_to_csv
from clearwatt_daemon._auditing.status import gate_summary, gate_times
from clearwatt_daemon._clearing.recording import VIEW, recorded_result
from clearwatt_daemon._clearing.summary import price_rows
from clearwatt_daemon._ledger.ledger import decoded
from clearwatt_daemon._ledger.records import CAUSES, Entry
from clearwatt_daemon._ledger.schema import ENTRIES
from clearwatt_daemon._schedule.times import label
from clearwatt_daemon._serving.service import Service

_FAILURES_SHOWN = 20


def status(service: Service) -> dict[str, Any]:
    engine, now = service.engine, service.clock.now()
    gate = engine.live.timeline.gate_from(engine.live.open_from(now))
    return {
        "format": 1,
        "now": label(now),
        "timezone": engine.rules.settings.timezone,
        "healthy": not service.trouble(),
        "leads": engine.leads,
        "held_gate": held.record.gate.name if (held := engine.live.held) else None,
        "next_gate": gate_times(gate),
    }


def gates(service: Service, before: str, limit: int) -> list[dict[str, Any]]:
    return [_summary(service, entry) for entry in islice(service.ledger.gates_before(before), limit)]


def gate(service: Service, name: str) -> dict[str, Any] | None:
    if (entry := service.ledger.gate(name)) is None:
        return None
    view = {"prices": [], "dispatch": [], "curves": []} | (stored := service.ledger.data(entry, VIEW))
    if stored and "prices" not in stored:  # Release 0.1.0 kept them in the result alone.
        view["prices"] = price_rows(recorded_result(service.ledger, entry))
    hidden: dict[str, Any] = {} if _shows_units(service, entry) else {"dispatch": [], "curves": []}
    return {**_summary(service, entry), **view, **hidden}


def prices_csv(service: Service, name: str) -> bytes | None:
    if (found := gate(service, name)) is None:
        return None
    table = pd.DataFrame(found["prices"] or {"period": [], "product": [], "price": []})
    zone = service.engine.rules.calendar.zone
    local = {
        period: datetime.fromisoformat(period).astimezone(zone).isoformat() for period in set(table["period"])
    }
    return table_to_csv(table.assign(period=table["period"].map(local)))


def failures(service: Service) -> list[dict[str, Any]]:
    """The last gates that failed, with the revision that has since replaced any of them."""
    has_failed = ENTRIES.c.record.contains('"status":"failed"')
    query = select(ENTRIES).where(ENTRIES.c.kind == "gate", has_failed).order_by(ENTRIES.c.subject.desc())
    return [
        {
            **_summary(service, entry),
            "explanation": CAUSES[entry.record.cause],
            "corrected": (service.ledger.gate(entry.record.gate.name) or entry).number != entry.number,
        }
        for entry in map(decoded, service.ledger.rows(query.limit(_FAILURES_SHOWN)))
    ]


def _summary(service: Service, entry: Entry) -> dict[str, Any]:
    return gate_summary(entry) | ({} if _shows_units(service, entry) else {"set_aside": []})


def _shows_units(service: Service, entry: Entry) -> bool:
    """What was private when it cleared stays so."""
    return bool(entry.record.public_dispatch and service.engine.rules.settings.public_dispatch)
