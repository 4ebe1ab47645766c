"""Tells the log, and the plugins that listen, of each entry that has been published."""

from __future__ import annotations

import logging
import queue
import threading
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from clearwatt_daemon._clearing.recording import gate_facts
from clearwatt_daemon._ledger.records import RECEIPTED, Entry
from clearwatt_daemon._schedule.times import label
from clearwatt_daemon._serving.logs import log
from clearwatt_daemon.hooks import Event, EventKind, Listener

_LEVELS = {
    "gate_failed": logging.ERROR,
    "market_refused": logging.ERROR,
    "file_refused": logging.WARNING,
    "gate_held": logging.WARNING,
}
_SECONDS_TO_FINISH = 2.0


class Announcer:
    def __init__(self, listeners: Sequence[Listener]) -> None:
        self._listeners = listeners
        self._queue: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        self._unheard: set[int] = set()
        self._thread = threading.Thread(target=self._tell, name="listeners", daemon=True)
        self._thread.start()

    def announce(self, entry: Entry, path: Path | None) -> None:
        if described := _described(entry):
            kind, details = described
            level = logging.WARNING if details.get("alarms") else _LEVELS.get(kind, logging.INFO)
            log(kind, level, entry=entry.number, **details)
            if self._listeners:
                self._unheard.add(entry.number)
                self._queue.put(Event(kind, entry.number, details, path))

    def unheard(self) -> set[int]:
        return self._unheard.copy()

    def close(self) -> None:
        self._queue.put(None)
        self._thread.join(_SECONDS_TO_FINISH)

    def _tell(self) -> None:
        while event := self._queue.get():
            for listener in self._listeners:
                try:
                    listener.hear(event)
                except Exception:
                    log(
                        "listener_failed", logging.ERROR, listener=listener.name, error=traceback.format_exc()
                    )
            self._unheard.discard(event.entry)


def _described(entry: Entry) -> tuple[EventKind, dict[str, Any]] | None:
    record = entry.record
    if entry.kind in RECEIPTED:
        details = {"participant": record.participant, "file": record.file}
        if record.status == "accepted":
            return "file_accepted", {**details, "table": record.table, "rows": record.rows}
        return "file_refused", {**details, "reason": record.reasons[0].message}
    if entry.kind == "gate":
        facts = gate_facts(record)
        details = {
            "gate": facts["name"],
            **{key: facts[key] for key in ("revision", "late", "cause", "set_aside")},
            "status": record.status,
            "prices": [row.price for row in record.summary],
            "alarms": record.alarms,
            "seconds": record.seconds,
            "hash": entry.hash,
        }
        return "gate_failed" if record.cause else "gate_cleared", details
    if entry.kind == "held_gate":
        return "gate_held", {
            "gate": record.gate.name,
            "alarms": record.alarms,
            "until": label(record.held_until),
        }
    if entry.kind == "market":
        return "market_adopted", {"applies_from": label(record.applies_from)}
    if entry.kind == "refused_market":
        return "market_refused", {"reasons": list(record.reasons)}
    return None
