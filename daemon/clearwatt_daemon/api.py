"""Reads a daemon's ledger, for backtests and other studies. It changes nothing, and is safe at any time."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from clearwatt import Market, Result
from clearwatt.api import Snapshot, State
from clearwatt_daemon._clearing.assembly import Job
from clearwatt_daemon._clearing.recording import recorded_job
from clearwatt_daemon._clearing.rulebook import Rulebook, restored
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._ledger.ledger import Ledger

__all__ = ["RecordedGate", "recorded_gates"]


@dataclass(frozen=True)
class RecordedGate:
    """One gate with all of its inputs. It holds no connection, and can be pickled."""

    name: str
    start: datetime
    end: datetime
    periods: tuple[str, ...]
    revision: int
    failed: bool
    set_aside: tuple[str, ...]
    """The units whose bids the fall-back left out."""
    _job: Job = field(repr=False)
    _result: bytes = field(repr=False)

    @property
    def state(self) -> State:
        """The state that the gate started from."""
        return self._job.state

    @property
    def snapshot(self) -> Snapshot:
        """The market that was in force."""
        return self._job.snapshot

    def published(self) -> Result:
        """The status of a gate that failed is `failed`."""
        return Result.from_dict(json.loads(self._result))

    def market(self, rules: Market | None = None, state: State | None = None) -> Market:
        """The gate's market as the daemon cleared it, or its accepted files under other rules or state."""
        rulebook = restored(self.snapshot) if rules is None else Rulebook(self._scheduled(rules))
        state = self.state if state is None else state
        return replace(self._job, state=state).assembled(rulebook, self.set_aside).market

    def _scheduled(self, rules: Market) -> Market:
        """Rules with no `schedule` take the recorded one, and its length of period."""
        if "schedule" in rules.document.settings:
            return rules
        recorded = Market.restore(self.snapshot).document.node
        settings = {"schedule": recorded.descend(["schedule"]).plain()}
        if length := (recorded.plain()["auction"] or {}).get("period_length"):
            settings["auction.period_length"] = length
        return rules.with_settings(settings)


def recorded_gates(folder: Path, url: str | None = None) -> Iterator[RecordedGate]:
    """The latest revision of each gate in the `--dir` of `clearwatt serve`, in order of delivery.

    `url` is its `--ledger`, if it has one: by default `CLEARWATT_LEDGER`.
    """
    with Ledger(Folder(Path(folder)).ledger_at(url or os.environ.get("CLEARWATT_LEDGER"))) as ledger:
        for entry in filter(None, map(ledger.gate, ledger.gate_names())):
            record, gate = entry.record, entry.record.gate
            yield RecordedGate(
                gate.name,
                gate.start,
                gate.end,
                gate.periods,
                record.revision,
                record.cause is not None,
                record.set_aside,
                recorded_job(ledger, entry),
                ledger.attachment(entry, "result.json"),
            )
