"""Publishes what the ledger holds. The ledger comes first, so a crash can only leave this to do again."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from pathlib import Path

from clearwatt import VerificationError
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
        self._bookmark = self._last = ledger.bookmark(_BOOKMARK)
        self.stuck: dict[int, str] = {}
        """Why each entry that is still owed could not be published."""
        self.send(entry for entry in ledger.entries(after=self._bookmark) if entry.number <= last_entry)

    def send(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            try:
                path = publish(self._folder, self._ledger, entry)
            except (OSError, VerificationError) as error:
                if entry.number not in self.stuck:
                    log("publishing_failed", logging.ERROR, entry=entry.number, error=str(error))
                self.stuck[entry.number] = str(error)
            else:
                self.stuck.pop(entry.number, None)
                self._announcer.announce(entry, path)
            self._last = max(self._last, entry.number)

    def retry(self) -> None:
        self.send(map(self._ledger.entry, list(self.stuck)))

    def note_progress(self) -> None:
        """Spares the next start the entries that are both published and heard."""
        done = min([self._last + 1, *self.stuck, *self._announcer.unheard()]) - 1
        if done > self._bookmark:
            self._ledger.set_bookmark(_BOOKMARK, done)
            self._bookmark = done
