"""Verifies a ledger, clears its gates again, and restores the files that are missing."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from clearwatt import VerificationError
from clearwatt.api import progress
from clearwatt_daemon._auditing import tampering
from clearwatt_daemon._clearing.outcome import attempt
from clearwatt_daemon._clearing.recording import STATE_AFTER, VERSIONS, recorded_job
from clearwatt_daemon._clearing.versions import installed_versions
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._ledger.ledger import Ledger, decoded
from clearwatt_daemon._ledger.records import Entry, GateRecord
from clearwatt_daemon._serving.publisher import publish

_NOT_REPEATABLE = ("crash", "deadline", "no_solution")
_DIFFERENCES_SHOWN = 5


@dataclass
class Findings:
    entries: int = 0
    head: str = ""
    matched: int = 0
    not_repeatable: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)
    """The gates that still have no price."""
    restored: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)
    tampering: list[str] = field(default_factory=list)


def replay(
    folder: Folder, ledger: Ledger, gates: Collection[str] | None, anchor: str | None = None
) -> Findings:
    """`gates` are those to clear again, or None for all. Nothing is restored from a broken chain."""
    unexplained, head = tampering.published_names(folder), ledger.head()
    found = Findings(tampering=list(tampering.broken_links(ledger)))
    is_sound = not found.tampering
    if anchor and not tampering.has_hash(ledger, anchor):
        found.tampering.append(
            f"no entry has the hash {anchor}: the ledger was rewritten, or has lost its end"
        )
    for row in ledger.raw_entries():
        if head is None or row.number > head.number:
            break
        found.entries, found.head = row.number, row.hash
        try:
            entry = decoded(row)
            is_missing, faults = tampering.compare_published(folder, ledger, entry, unexplained)
            found.tampering += faults
            if is_missing and is_sound:
                found.restored.append(str(publish(folder, ledger, entry)))
            if entry.kind == "gate" and (gates is None or entry.record.gate.name in gates):
                _clear_again(ledger, entry, found)
        except VerificationError as error:
            found.tampering += error.failures
    found.tampering = list(dict.fromkeys([*found.tampering, *tampering.strays(unexplained)]))
    return found


def _clear_again(ledger: Ledger, entry: Entry, found: Findings) -> None:
    record: GateRecord = entry.record
    if record.cause and ledger.gate(record.gate.name) == entry:
        found.failed.append(record.folder_name)
    if record.cause in _NOT_REPEATABLE:
        found.not_repeatable.append(record.folder_name)
        return
    progress.info("Replaying %s", record.folder_name)
    again = attempt(recorded_job(ledger, entry), record.set_aside)
    if record.cause or again.cause:
        causes = record.cause, again.cause
        changes = [f"it was {causes[0] or 'cleared'}, and is now {causes[1] or 'cleared'}"] * (
            len(set(causes)) > 1
        )
    else:
        published, now = ledger.data(entry, "result.json"), again.result.to_dict()
        old = {key: published[key] for key in ("status", "objective", "tables", "values")}
        old["state"], now["state"] = ledger.data(entry, STATE_AFTER), again.state
        changes = list(islice(_changes("", old, now), _DIFFERENCES_SHOWN))
    if changes:
        found.differences.append(f"{record.folder_name}: {'; '.join([*changes, *_excuses(ledger, entry)])}")
    else:
        found.matched += 1


def _changes(place: str, old: Any, new: Any) -> Iterator[str]:
    """A table or column that a later release adds is no difference."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from _changes(f"{place}.{key}".lstrip("."), value, new.get(key, "absent"))
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"{place} had {len(old)} rows, and now has {len(new)}"
        elif old != new:
            for row, pair in enumerate(zip(old, new, strict=True), 1):
                yield from _changes(f"{place}[{row}]", *pair)
    elif isinstance(old, int | float) and isinstance(new, int | float):
        if not math.isclose(old, new, rel_tol=1e-12, abs_tol=1e-6):
            yield f"{place} was {old}, and is now {new}"
    elif old != new:
        yield f"{place} was {str(old)[:60]}, and is now {str(new)[:60]}"


def _excuses(ledger: Ledger, entry: Entry) -> Iterator[str]:
    if entry.record.status == "feasible":
        yield "its search was stopped by the time limit"
    now = installed_versions()
    for name, version in ledger.data(entry, VERSIONS).items():
        if name == "clearwatt" and now[name] != version:
            yield f"it stays as release {version} published it, and this is release {now[name]}"
        elif now.get(name) != version:
            yield f"{name} was {version}, and is now {now.get(name, 'absent')}"
