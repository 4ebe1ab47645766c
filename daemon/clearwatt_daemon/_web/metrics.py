"""Prometheus metrics. The counts come from the ledger, so they run on across restarts."""

from __future__ import annotations

import shutil
import threading
from collections import Counter

from sqlalchemy import func, select

from clearwatt_daemon._clearing.alarms import WORDING
from clearwatt_daemon._ledger.records import RECEIPTED
from clearwatt_daemon._ledger.schema import ENTRIES
from clearwatt_daemon._serving.service import Service


class Metrics:
    def __init__(self, service: Service) -> None:
        self._service, self._lock = service, threading.Lock()
        self._counted_until = 0
        self._counts: Counter[str] = Counter()

    def text(self) -> str:
        service, live = self._service, self._service.engine.live
        last, closes = next(service.ledger.gates_before(page=1), None), live.next_gate.closes
        counts = self._counts_until(last.number if last else 0)
        prices = [row.price for row in last.record.summary if row.price is not None] if last else []
        gates = {f'{{status="{s}"}}': counts[f"gate {s}"] for s in ("optimal", "feasible", "failed")}
        files = {f'{{status="{s}"}}': counts[f"file {s}"] for s in ("accepted", "refused")}
        alarms = {f'{{alarm="{a}"}}': last.record.alarms.get(a, 0) if last else 0 for a in WORDING}
        metrics = {
            "gates_total": ("Gates published, by their first status.", gates),
            "late_gates_total": ("Gates that were cleared late.", counts["late"]),
            "files_total": ("Files received up to the last published gate.", files),
            "healthy": ("1 if /healthz answers 200.", int(not service.trouble())),
            "leader": ("1 if this daemon leads, and 0 on a standby.", int(service.engine.leads)),
            "gate_held": ("1 while a gate is held for the operator.", int(live.held is not None)),
            "last_gate_failed": ("1 if the last gate has no price.", int(live.last_gate_failed)),
            "market_edit_refused": (
                "1 if the market file fails its check.",
                int(service.engine.edit_is_refused),
            ),
            "next_gate_timestamp_seconds": ("When the first gate with no result closes.", closes.timestamp()),
            "disk_free_bytes": ("Room left for the ledger.", shutil.disk_usage(service.folder.root).free),
            "last_gate_clearing_seconds": (
                "How long the last gate took.",
                last.record.seconds if last else "NaN",
            ),
            "last_price": ("The last gate's mean price.", sum(prices) / len(prices) if prices else "NaN"),
            "last_gate_alarm": ("The size of each alarm of the last gate, or 0.", alarms),
        }
        lines = []
        for name, (summary, value) in metrics.items():
            kind = "counter" if name.endswith("_total") else "gauge"
            samples = value if isinstance(value, dict) else {"": value}
            lines += [f"# HELP clearwatt_{name} {summary}", f"# TYPE clearwatt_{name} {kind}"]
            lines += [f"clearwatt_{name}{labels} {sample}" for labels, sample in samples.items()]
        return "\n".join([*lines, ""])

    def _counts_until(self, number: int) -> Counter[str]:
        """Stops at the last gate, so that the counts say nothing of an open gate's bids."""
        fields = [*map(self._service.ledger.field, ("status", "late", "revision", "after_restore"))]
        with self._lock:
            is_new = ENTRIES.c.number.between(self._counted_until + 1, number)
            query = (
                select(ENTRIES.c.kind, *fields, func.count()).where(is_new).group_by(ENTRIES.c.kind, *fields)
            )
            for kind, status, late, revision, after_restore, count in self._service.ledger.rows(query):
                if kind != "held_gate" and (revision in (None, 1) or after_restore):
                    self._counts[f"{'file' if kind in RECEIPTED else kind} {status}"] += count
                    self._counts["late"] += count * bool(late)
            self._counted_until = max(self._counted_until, number)
            return self._counts.copy()
