"""Appends to the ledger, and looks entries up."""

from __future__ import annotations

import contextlib
import hashlib
import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, Self

from sqlalchemy import ColumnElement, Connection, Executable, Row, func, literal_column, select

from clearwatt import VerificationError
from clearwatt_daemon._ledger.database import Location, insert, open_database, shown, write_bookmark, writing
from clearwatt_daemon._ledger.postgres import Lease
from clearwatt_daemon._ledger.records import RECEIPTED, RECORDS, Draft, Entry, Kind, gate_subject
from clearwatt_daemon._ledger.schema import BLOBS, BOOKMARKS, ENTRIES

_PAGE = 200
_COLUMNS = ENTRIES.c


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def chained_hash(previous: str, row: Mapping[Any, Any]) -> str:
    """Covers the previous entry's hash and every other column, and so the attachments too."""
    fields = ("number", "at", "kind", "subject", "matters_until", "record", "attachments")
    return digest(json.dumps([previous, *(row[name] for name in fields)]).encode())


class Ledger:
    """Any thread may use it. No read keeps a transaction open, so readers never hold the daemon up."""

    def __init__(self, location: Location, *, writable: bool = False, create: bool = False) -> None:
        self.engine = open_database(location, writable=writable or create, create=create)
        self.name, self.is_shared = shown(location), isinstance(location, str)
        self.lease: Lease | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.lease:
            self.lease.close()
        self.engine.dispose()

    def take_part(self) -> Lease | None:
        """From now on, writing to a shared ledger needs the leader's lock."""
        self.lease = Lease(self.engine) if self.is_shared else None
        return self.lease

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        with self.lease.session() if self.lease else self.engine.connect() as connection, writing(connection):
            yield connection

    def field(self, name: str) -> ColumnElement[Any]:
        """A field of the entries' records."""
        if self.is_shared:
            return literal_column(f"record::jsonb -> '{name}'")
        return func.json_extract(_COLUMNS.record, f"$.{name}")

    def append(self, at: datetime, draft: Draft) -> Entry:
        """The entry is on the disk when this returns. If it raises, it is there whole or not at all."""
        digests = {name: digest(content) for name, content in draft.attachments.items()}
        blobs = [
            {"sha256": digests[name], "compressed": zlib.compress(content, 3)}
            for name, content in draft.attachments.items()
        ]
        with self.writing() as connection:
            newest = select(_COLUMNS.number, _COLUMNS.hash).order_by(_COLUMNS.number.desc()).limit(1)
            number, previous = connection.execute(newest).first() or (0, "")
            row = {
                "number": number + 1,
                "at": at.isoformat(timespec="microseconds"),
                "kind": draft.kind,
                "subject": draft.subject,
                "matters_until": draft.matters_until,
                "record": draft.record.model_dump_json(),
                "attachments": json.dumps(digests),
            }
            link = chained_hash(previous, row)
            if blobs:
                connection.execute(insert(connection, BLOBS).on_conflict_do_nothing(), blobs)
            connection.execute(insert(connection, ENTRIES), {**row, "hash": link})
        return Entry(number + 1, at, draft.kind, draft.record, digests, link)

    def attachment(self, entry: Entry, name: str) -> bytes:
        content = self.blob(entry.attachments[name])
        if content is None:
            raise VerificationError([f"`{name}` of ledger entry {entry.number} is missing or altered"])
        return content

    def data(self, entry: Entry, name: str) -> Any:
        """An attachment that is JSON."""
        return json.loads(self.attachment(entry, name))

    def blob(self, sha256: str) -> bytes | None:
        """The content that has this digest, or None if the ledger's copy is missing or altered."""
        rows = self.rows(select(BLOBS.c.compressed).where(BLOBS.c.sha256 == sha256))
        try:
            content = zlib.decompress(rows[0].compressed)
        except (IndexError, TypeError, zlib.error):
            return None
        return content if digest(content) == sha256 else None

    def entry(self, number: int) -> Entry:
        if found := self._first(_COLUMNS.number == number):
            return found
        raise VerificationError([f"ledger entry {number} is missing"])

    def find(self, kind: Kind, subject: str) -> Entry | None:
        return self._first(_COLUMNS.kind == kind, _COLUMNS.subject == subject)

    def last_of(self, *kinds: Kind) -> int:
        return self.rows(select(func.max(_COLUMNS.number)).where(_COLUMNS.kind.in_(kinds)))[0][0] or 0

    def head(self) -> Entry | None:
        return self._first()

    def entries(self, *conditions: ColumnElement[bool], after: int = 0) -> Iterator[Entry]:
        """In the order in which they were written."""
        return map(decoded, self.raw_entries(*conditions, after=after))

    def raw_entries(self, *conditions: ColumnElement[bool], after: int = 0) -> Iterator[Row[Any]]:
        query = select(ENTRIES).where(*conditions).order_by(_COLUMNS.number).limit(_PAGE)
        while page := self.rows(query.where(_COLUMNS.number > after)):
            yield from page
            after = page[-1].number

    def find_sent(self, subject: str) -> Entry | None:
        return self._first(_COLUMNS.kind.in_(RECEIPTED), _COLUMNS.subject == subject)

    def of_kind(self, kind: Kind, *conditions: ColumnElement[bool]) -> list[Entry]:
        """For the kinds that are few, or with conditions that leave few."""
        query = select(ENTRIES).where(_COLUMNS.kind == kind, *conditions)
        return sorted(map(decoded, self.rows(query)), key=lambda entry: entry.number)

    def mattering_from(self, period: str) -> list[int]:
        return [
            row.number for row in self.rows(select(_COLUMNS.number).where(_COLUMNS.matters_until >= period))
        ]

    def gate(self, name: str) -> Entry | None:
        """The latest revision of a gate."""
        found = next(self.gates_before(f"{name}0", page=1), None)
        return found if found and found.record.gate.name == name else None

    def gates_before(self, name: str = "~", page: int = 50) -> Iterator[Entry]:
        """The latest revision of each earlier gate, the last delivery first."""
        query = select(ENTRIES).where(_COLUMNS.kind == "gate").order_by(_COLUMNS.subject.desc()).limit(page)
        while rows := self.rows(query.where(_COLUMNS.subject < name)):
            for row in rows:
                if row.subject < name:
                    name = row.subject.partition("/")[0]
                    yield decoded(row)

    def revisions(self, first: str, last: str) -> list[Entry]:
        """Every revision of the gates from one name to another."""
        return self.of_kind("gate", _COLUMNS.subject.between(first, f"{last}0"))

    def corrections(self) -> list[Entry]:
        return self.of_kind("gate", ~_COLUMNS.subject.endswith(gate_subject("", 1)))

    def gate_names(self) -> list[str]:
        query = select(_COLUMNS.subject).where(_COLUMNS.kind == "gate").order_by(_COLUMNS.subject)
        return list(dict.fromkeys(row.subject.partition("/")[0] for row in self.rows(query)))

    def bookmark(self, name: str) -> int:
        """The entry up to which some task is done. Bookmarks are all that ever changes in the file."""
        rows = self.rows(select(BOOKMARKS.c.number).where(BOOKMARKS.c.name == name))
        return int(rows[0].number) if rows else 0

    def set_bookmark(self, name: str, number: int) -> None:
        with self.writing() as connection:
            write_bookmark(connection, name, number)

    def rows(self, query: Executable) -> Sequence[Any]:
        with self.engine.connect() as connection:
            return connection.execute(query).all()

    def _first(self, *conditions: ColumnElement[bool]) -> Entry | None:
        rows = self.rows(select(ENTRIES).where(*conditions).order_by(_COLUMNS.number.desc()).limit(1))
        return decoded(rows[0]) if rows else None


def decoded(row: Row[Any]) -> Entry:
    try:
        record = RECORDS[row.kind].model_validate_json(row.record)
        at, attachments = datetime.fromisoformat(row.at), json.loads(row.attachments)
    except (KeyError, TypeError, ValueError):
        raise VerificationError([f"ledger entry {row.number} cannot be read"]) from None
    return Entry(row.number, at, row.kind, record, attachments, row.hash)
