"""All that the web server may tell. It reads only closed gates' summaries, never a bid."""

from __future__ import annotations

import json
from itertools import islice
from typing import Any

from sqlalchemy import func, select

from clearwatt_daemon._auditing.status import gate_summary, gate_times
from clearwatt_daemon._clearing.recording import VIEW
from clearwatt_daemon._ledger.ledger import decoded
from clearwatt_daemon._ledger.schema import ENTRIES
from clearwatt_daemon._schedule.times import label
from clearwatt_daemon._serving.service import Service

# A failure's own notes may quote bids, so only these words are shown.
CAUSES = {
    "infeasible": "No dispatch met all of the market's rules.",
    "unbounded": "The market's objective had no limit.",
    "no_solution": "Time ran out before any dispatch was found.",
    "bad_input": "The market's rules and data did not fit together.",
    "fault": "The result could not be verified, or the software failed.",
    "crash": "The solver's process crashed.",
    "deadline": "The solver's process did not finish in time.",
}
_FAILURES_SHOWN = 20


def status(service: Service) -> dict[str, Any]:
    engine, now = service.engine, service.clock.now()
    gate = engine.live.timeline.gate_from(engine.live.open_from(now))
    return {
        "format": 1,
        "now": label(now),
        "timezone": engine.rules.settings.timezone,
        "healthy": not service.trouble(),
        "next_gate": gate_times(gate),
    }


def gates(service: Service, before: str, limit: int) -> list[dict[str, Any]]:
    return [gate_summary(entry) for entry in islice(service.ledger.gates_before(before), limit)]


def gate(service: Service, name: str) -> dict[str, Any] | None:
    if (entry := service.ledger.gate(name)) is None:
        return None
    return {**gate_summary(entry), **json.loads(service.ledger.attachment(entry, VIEW))}


def failures(service: Service) -> list[dict[str, Any]]:
    """The last gates that failed, with the revision that has since replaced any of them."""
    has_failed = func.json_extract(ENTRIES.c.record, "$.status") == "failed"
    query = select(ENTRIES).where(ENTRIES.c.kind == "gate", has_failed).order_by(ENTRIES.c.subject.desc())
    return [
        {
            **gate_summary(entry),
            "explanation": CAUSES[entry.record.cause],
            "corrected": (service.ledger.gate(entry.record.gate.name) or entry).number != entry.number,
        }
        for entry in map(decoded, service.ledger.rows(query.limit(_FAILURES_SHOWN)))
    ]
