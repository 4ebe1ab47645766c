"""Checks the ledger against its own hashes, and the published files against the ledger."""

from __future__ import annotations

import json
from collections.abc import Iterator

from sqlalchemy import select

from clearwatt import VerificationError
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._intake.receipts import receipt, receipt_path
from clearwatt_daemon._ledger.ledger import Ledger, chained_hash, digest
from clearwatt_daemon._ledger.records import RECEIPTED, Entry, printable
from clearwatt_daemon._ledger.schema import ENTRIES
from clearwatt_daemon._participants.outbox import outboxes


def broken_links(ledger: Ledger) -> Iterator[str]:
    number, previous, sound = 0, "", set[str]()
    for row in ledger.raw_entries():
        if row.number != number + 1:
            yield f"the ledger has no entry {number + 1}: it goes on at {row.number}"
        elif chained_hash(previous, row._mapping) != row.hash:
            yield f"ledger entry {row.number} does not match its hash"
        else:
            for name, sha256 in json.loads(row.attachments).items():
                if sha256 not in sound and ledger.blob(sha256) is None:
                    yield f"`{name}` of ledger entry {row.number} is missing or altered"
                else:
                    sound.add(sha256)
        number, previous = row.number, row.hash


def has_hash(ledger: Ledger, link: str) -> bool:
    return bool(ledger.rows(select(ENTRIES.c.number).where(ENTRIES.c.hash == link)))


def compare_published(
    folder: Folder, ledger: Ledger, entry: Entry, unexplained: set[str]
) -> tuple[bool, list[str]]:
    """Whether any of an entry's files is missing, and what is wrong with any. They leave `unexplained`."""
    if entry.kind in RECEIPTED:
        expected = {receipt_path(folder, entry): digest(receipt(entry))}
    elif entry.kind == "gate":
        path = folder.results / entry.record.folder_name
        expected = {path / name: sha for name, sha in entry.attachments.items() if not name.startswith(".")}
        for path, files in outboxes(folder, ledger, entry).items():
            expected |= {path / name: digest(content) for name, content in files.items()}
    else:
        return False, []
    unexplained -= {str(own) for path in expected for own in (path, path.parent)}
    present = [path for path in expected if path.is_file()]
    faults = [
        f"`{path}` differs from ledger entry {entry.number}; remove it to have it restored"
        for path in present
        if digest(path.read_bytes()) != expected[path]
    ]
    return len(present) < len(expected), faults


def published_names(folder: Folder) -> set[str]:
    """Listed before the ledger is read: a running daemon publishes nothing that it has not recorded."""
    paths = (
        *folder.results.glob("[0-9]*Z*"),
        *folder.outbox.glob("*/[0-9]*Z*"),
        *folder.receipts.glob("*/*.[0-9]*.json"),
    )
    return {str(path) for path in paths}


def strays(names: set[str]) -> Iterator[str]:
    for name in sorted(names):
        yield f"`{printable(name)}` is not in the ledger: it is forged, or the ledger has lost its end"


def refuse_if_broken(ledger: Ledger) -> None:
    if faults := list(broken_links(ledger)):
        raise VerificationError(faults)
