"""Publishes what the ledger holds. The ledger comes first, so a crash can only leave this to do again."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from pathlib import Path

from sqlalchemy.exc import OperationalError

from clearwatt import InputError, VerificationError
from clearwatt_daemon._clearing.recording import published_files
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._intake.receipts import publish_receipt
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import RECEIPTED, Entry
from clearwatt_daemon._participants.outbox import publish_outboxes
from clearwatt_daemon._serving.events import Announcer
from clearwatt_daemon._serving.logs import log

_BOOKMARK = "published"


def publish(folder: Folder, ledger: Ledger, entry: Entry) -> Path | None:
    """Writes an entry's receipt, or its result and outboxes, as far as it is not there already."""
    if entry.kind in RECEIPTED:
        return publish_receipt(folder, ledger, entry)
    if entry.kind == "gate":
        path: Path = folder.results / entry.record.folder_name
        folder.publish_folder(path, published_files(ledger, entry))
        publish_outboxes(folder, ledger, entry)
        return path
    return None


class Publisher:
    """One entry that cannot be published, such as a receipt for a broken folder, holds up no other."""

    def __init__(self, folder: Folder, ledger: Ledger, announcer: Announcer, last_entry: int) -> None:
        self._folder, self._ledger, self._announcer = folder, ledger, announcer
        self._bookmark = ledger.bookmark(_BOOKMARK)
        self._written = self._last = (
            _written_until(folder, last_entry) if ledger.is_shared else self._bookmark
        )
        self.announces = not ledger.is_shared
        """A standby writes its own folder, and tells nobody."""
        self.stuck: dict[int, str] = {}
        """Why each entry that is still owed could not be published."""
        self.send(entry for entry in ledger.entries(after=self._last) if entry.number <= last_entry)

    def take_over(self) -> None:
        """Announces what the last leader may not have."""
        self._bookmark, self.announces = self._ledger.bookmark(_BOOKMARK), True
        self.send(entry for entry in self._ledger.entries(after=self._bookmark) if entry.number <= self._last)

    def send(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            try:
                path = publish(self._folder, self._ledger, entry)
            except (OSError, OperationalError, VerificationError) as error:
                cause = str(getattr(error, "orig", error))
                if entry.number not in self.stuck:
                    log("publishing_failed", logging.ERROR, entry=entry.number, error=cause)
                self.stuck[entry.number] = cause
            else:
                self.stuck.pop(entry.number, None)
                if self.announces and (not self._ledger.lease or self._ledger.lease.confirm()):
                    self._announcer.announce(entry, path)
            self._last = max(self._last, entry.number)

    def retry(self) -> None:
        self.send(map(self._ledger.entry, list(self.stuck)))

    def note_progress(self) -> None:
        """Spares the next start the entries that are both published and heard."""
        done = min([self._last + 1, *self.stuck, *self._announcer.unheard()]) - 1
        if self._ledger.is_shared and done > self._written:
            self._folder.publish_file(self._folder.progress, f"{done}\n".encode())
            self._written = done
        if self.announces and done > self._bookmark:
            self._ledger.set_bookmark(_BOOKMARK, done)
            self._bookmark = done


def _written_until(folder: Folder, last_entry: int) -> int:
    try:
        number = int(folder.progress.read_text())
    except (FileNotFoundError, ValueError):
        return 0
    if number > last_entry:
        raise InputError(
            f"`{folder.root}` holds results up to entry {number}, but the ledger ends at {last_entry}",
            hint="if the database was restored, start in an empty folder with --restored",
        )
    return number
