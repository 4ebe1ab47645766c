"""Loads and checks the market file, and notices when it or one of its tables is edited."""

from __future__ import annotations

import contextlib
import traceback
import uuid
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import clearwatt
from clearwatt import InputError
from clearwatt_daemon._clearing.assembly import assemble
from clearwatt_daemon._clearing.rulebook import Rulebook
from clearwatt_daemon._intake.posix_files import Fingerprint, has_writer
from clearwatt_daemon._ledger.records import Draft, Kind, MarketRecord
from clearwatt_daemon._schedule.clock import Clock

_RETRY_SECONDS = 5.0


def load_rules(path: Path, overrides: Sequence[str], now: datetime) -> Rulebook:
    """The market, if it passes `clearwatt check` and can be served."""
    rules = Rulebook(clearwatt.load(path, overrides))
    assemble(rules, rules.calendar.gate_from(now), (), {})
    rules.market.check()
    return rules


def market_draft(
    kind: Kind, rules: Rulebook, applies_from: datetime, announced: datetime | None = None
) -> Draft:
    snapshot = rules.market.snapshot()
    record = MarketRecord(
        root=snapshot.root,
        overrides=snapshot.overrides,
        applies_from=applies_from,
        calendar=rules.calendar,
        announced=announced,
    )
    return Draft(kind, uuid.uuid4().hex, record, snapshot.files)


class MarketFile:
    def __init__(self, path: Path, overrides: Sequence[str], clock: Clock) -> None:
        self._path, self._overrides, self._clock = path, overrides, clock
        self._watched = {path / "market.yaml" if path.is_dir() else path}
        with contextlib.suppress(
            Exception
        ):  # `load` reports it. Watched from now, no table is checked twice.
            self._watched |= set(clearwatt.load(path, overrides).paths)
        self._loaded: object = None
        self._rules: Rulebook | None = None
        self._seen: tuple[object, float] = None, 0.0
        self._retry_at: float | None = None

    def load(self) -> Rulebook | InputError:
        found, self._retry_at = self._fingerprints(), None
        if self._rules and found == self._loaded:
            return self._rules
        self._loaded, self._rules = found, None
        try:
            rules = load_rules(self._path, self._overrides, self._clock.now())
        except Exception as error:
            # The cure may lie in a file that is not watched, such as a table that does not exist yet.
            self._retry_at = self._clock.elapsed() + _RETRY_SECONDS
            return error if isinstance(error, InputError) else InputError(traceback.format_exc())
        self._watched |= set(rules.market.paths)
        self._rules = rules
        return rules

    def load_again_soon(self) -> None:
        self._retry_at = self._clock.elapsed()

    def is_worth_loading(self, quiet_seconds: float) -> bool:
        """Whether the files may differ from what was loaded, and nobody seems to be writing them."""
        found, now = self._fingerprints(), self._clock.elapsed()
        if found != self._seen[0]:
            self._seen = found, now
        is_due = found != self._loaded or (self._retry_at is not None and now >= self._retry_at)
        return is_due and now - self._seen[1] >= quiet_seconds and not any(map(_is_open, found))

    def _fingerprints(self) -> dict[Path, Fingerprint]:
        found = {}
        for path in self._watched:
            with contextlib.suppress(OSError):
                found[path] = Fingerprint.of(path.stat())
        return found


def _is_open(path: Path) -> bool:
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return bool(has_writer(file.fileno()))
    return False
