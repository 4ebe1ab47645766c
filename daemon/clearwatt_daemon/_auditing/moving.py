"""Copies a ledger from one database to another, with every hash unchanged."""

from __future__ import annotations

import json

from sqlalchemy import select

from clearwatt import InputError
from clearwatt_daemon._auditing.tampering import refuse_if_broken
from clearwatt_daemon._ledger.database import insert, write_bookmark
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.schema import BLOBS, BOOKMARKS, ENTRIES


def copy_ledger(source: Ledger, target: Ledger) -> None:
    """In one transaction, so that the target has all of it or nothing."""
    refuse_if_broken(source)
    bookmarks, copied = dict(source.rows(select(BOOKMARKS))), set[str]()
    with target.writing() as connection:
        if connection.execute(select(ENTRIES.c.number).limit(1)).first():
            raise InputError(f"`{target.name}` holds a ledger already", hint="give an empty database")
        for row in source.raw_entries():
            for sha256 in set(json.loads(row.attachments).values()) - copied:
                (blob,) = source.rows(select(BLOBS).where(BLOBS.c.sha256 == sha256))
                connection.execute(insert(connection, BLOBS), blob._asdict())
                copied.add(sha256)
            connection.execute(insert(connection, ENTRIES), row._asdict())
        for name, number in bookmarks.items():
            write_bookmark(connection, name, number)
    refuse_if_broken(target)
