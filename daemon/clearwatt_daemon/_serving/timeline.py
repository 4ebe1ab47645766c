"""Which version of the market governs each gate."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime

from clearwatt_daemon._ledger.records import Entry
from clearwatt_daemon._schedule.calendar import Gate


@dataclass(frozen=True)
class Timeline:
    versions: tuple[Entry, ...] = ()
    """The market's entries in the ledger. Each governs deliveries from its `applies_from` on."""

    def version_from(self, moment: datetime) -> Entry:
        return next(version for version in reversed(self.versions) if version.record.applies_from <= moment)

    def gate_from(self, moment: datetime) -> Gate:
        """The gate after the delivery that ends at this moment. No edit closes the open gate early."""
        version = self.version_from(moment)
        gate: Gate = version.record.calendar.gate_from(moment)
        return replace(gate, closes=max(gate.closes, version.at, version.record.announced or version.at))

    def closed_until(self, now: datetime, at_least: datetime) -> datetime:
        """The end of the last delivery whose gate closed before now."""
        while (gate := self.gate_from(at_least)).closes < now:
            at_least = gate.end
        return at_least
