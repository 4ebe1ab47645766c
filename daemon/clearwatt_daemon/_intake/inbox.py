"""Notes when each file in the inbox was first seen as it now is, and hands it over once it is quiet."""

from __future__ import annotations

import contextlib
import logging
import os
import stat
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from clearwatt_daemon._intake import posix_files
from clearwatt_daemon._intake.file_events import FileEvents
from clearwatt_daemon._intake.file_names import is_temporary, is_unended, sent_name
from clearwatt_daemon._intake.posix_files import Fingerprint
from clearwatt_daemon._ledger.ledger import digest
from clearwatt_daemon._ledger.records import printable
from clearwatt_daemon._schedule.clock import Clock
from clearwatt_daemon._serving.logs import log

_CLOSING_LOOK = timedelta(seconds=0.25)
_FILES_PER_LOOK = 1000
_REST_SECONDS = 8.0
_UNENDED = "it does not end with a line break, so it may have been cut short; end its last line with one"


@dataclass(frozen=True)
class Arrival:
    participant: str
    name: str
    fingerprint: Fingerprint
    received: datetime
    quiet_since: float
    is_backlog: bool
    """Whether it was there when the daemon started."""
    has_rested: bool = False
    """Whether it lacked a final line break, and has been left unchanged for long enough to count as whole."""

    @property
    def token(self) -> str:
        """Tells the ledger this file from every other, so that a crash cannot make it count twice."""
        return digest(ascii((self.participant, self.name, *self.fingerprint)).encode())


class Inbox:
    """`look` may be called from any thread, so that times of receipt stay true while the daemon is busy."""

    def __init__(self, path: Path, clock: Clock) -> None:
        self._path, self._clock = path, clock
        self._lock = threading.Lock()
        self._waiting: dict[tuple[str, str], Arrival] = {}
        self._resting: dict[tuple[str, str], Arrival] = {}
        self.events = FileEvents()
        self._left: dict[tuple[str, str], Fingerprint] = {}
        self._complaints: set[str] = set()
        self.last_look: datetime | None = None
        self.next_closure: datetime | None = None

    def look(self) -> None:
        """What is found by a look that begins just as a gate closes counts as received at that gate."""
        with self._lock:
            now, last, closure = self._clock.now(), self.last_look, self.next_closure
            received = (
                closure if last and closure and last < closure <= now <= closure + _CLOSING_LOOK else now
            )
            self.events.renamed()
            found = self._files()
            self._left = {key: mark for key, mark in self._left.items() if found.get(key) == mark}
            self._waiting = {k: a for k, a in self._waiting.items() if found.get(k) == a.fingerprint}
            self._resting = {k: a for k, a in self._resting.items() if found.get(k) == a.fingerprint}
            for key, arrival in list(self._resting.items()):
                if self._clock.elapsed() - arrival.quiet_since >= _REST_SECONDS:
                    self._waiting[key] = replace(self._resting.pop(key), received=received, has_rested=True)
            new = found.keys() - self._left.keys() - self._waiting.keys() - self._resting.keys()
            for key in sorted(new, key=lambda key: (found[key].changed, key)):
                self._waiting[key] = Arrival(*key, found[key], received, self._clock.elapsed(), last is None)
            self.last_look = now

    def close(self) -> None:
        with self._lock:
            self.events.close()

    def oldest(self, participant: str | None = None) -> Arrival | None:
        with self._lock:
            return next((a for a in self._waiting.values() if participant in (None, a.participant)), None)

    def has_handed_over_all_until(self, moment: datetime) -> bool:
        with self._lock:
            looked = self.last_look is not None and self.last_look >= moment
            return looked and all(arrival.received > moment for arrival in self._waiting.values())

    def read(self, arrival: Arrival, most_bytes: int) -> bytes | str | None:
        """The content; or why it is not read; or None if it is not finished, and so waits anew."""
        if objection := _objection(arrival, most_bytes):
            return objection
        try:
            with posix_files.opened_folder(self._path / arrival.participant) as folder:
                content = posix_files.read_finished(folder, arrival.name, arrival.fingerprint, most_bytes)
                if content and self._may_go_on(arrival, content):
                    if not posix_files.is_known_closed(folder, arrival.name):
                        return _UNENDED
                    self._rest(arrival)
                    return None
        except PermissionError:
            return "the daemon has no permission to read it"
        except OSError:
            content = None
        if content is None:
            with self._lock:
                if self._release(arrival):
                    again = replace(arrival, received=self._clock.now(), quiet_since=self._clock.elapsed())
                    self._waiting[arrival.participant, arrival.name] = again
        return content

    def finish(self, arrival: Arrival, *, leave: bool) -> None:
        """Called once the ledger holds the file. One that stays is passed over until it changes."""
        with self._lock:
            self._release(arrival)
            if not leave:
                try:
                    with posix_files.opened_folder(self._path / arrival.participant) as folder:
                        posix_files.remove(folder, arrival.name, arrival.fingerprint)
                except OSError:
                    leave = True
            if leave:
                self._left[arrival.participant, arrival.name] = arrival.fingerprint

    def _may_go_on(self, arrival: Arrival, content: bytes) -> bool:
        """Whether its writer may have paused in the last line, for all that can be seen so far."""
        if arrival.has_rested or not is_unended(sent_name(arrival.name), content):
            return False
        with self._lock:
            seen_renamed = (arrival.participant, arrival.name) in self.events.renamed()
        # A rename that no watch saw still moves the time of the last change past that of the last write.
        return not (seen_renamed or arrival.fingerprint.changed > arrival.fingerprint.modified)

    def _rest(self, arrival: Arrival) -> None:
        """No gate waits for it meanwhile."""
        with self._lock:
            if self._release(arrival):
                self._resting[arrival.participant, arrival.name] = arrival

    def _release(self, arrival: Arrival) -> bool:
        key = arrival.participant, arrival.name
        return self._waiting.get(key) is arrival and self._waiting.pop(key) is arrival

    def _files(self) -> dict[tuple[str, str], Fingerprint]:
        found: dict[tuple[str, str], Fingerprint] = {}
        complaints = set()
        self._path.mkdir(exist_ok=True)
        for name in os.listdir(self._path):  # noqa: PTH208 - plain names are quicker
            if is_temporary(name):
                continue
            if not name.isprintable():
                complaints.add(f"`{printable(name)}` is not a usable name for a participant")
                continue
            try:
                with posix_files.opened_folder(self._path / name) as folder:
                    self.events.watch(self._path / name)
                    found |= self._within_limit(name, _listed(folder))
            except OSError as error:
                complaints.add(f"`{name}` cannot be read as a participant's folder: {error.strerror}")
        for complaint in sorted(complaints - self._complaints):
            log("inbox_entry_ignored", logging.WARNING, reason=complaint, hint="use inbox/PARTICIPANT/FILE")
        self._complaints = complaints
        return found

    def _within_limit(
        self, participant: str, files: Iterator[tuple[str, Fingerprint]]
    ) -> dict[tuple[str, str], Fingerprint]:
        """Files that have had their answer and stayed do not count against the limit."""
        found, room = {}, _FILES_PER_LOOK
        for name, mark in files:
            found[participant, name] = mark
            room -= self._left.get((participant, name)) != mark
            if not room:
                break
        return found


def _listed(folder: int) -> Iterator[tuple[str, Fingerprint]]:
    for name in sorted(os.listdir(folder)):
        with contextlib.suppress(OSError):
            if not is_temporary(name) and not posix_files.remove_if_taken(folder, name):
                yield name, posix_files.fingerprint(folder, name)


def _objection(arrival: Arrival, most_bytes: int) -> str:
    found = arrival.fingerprint
    if stat.S_ISDIR(found.mode):
        return "it is a folder; put files directly in your own folder"
    if not stat.S_ISREG(found.mode) or found.links > 1:
        return "it is a link or a special file, and only ordinary files are read"
    if found.size > most_bytes:
        return f"it has {found.size:,} bytes, and the limit is {most_bytes:,}"
    return ""
