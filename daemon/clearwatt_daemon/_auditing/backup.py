"""Copies a ledger as it stands at one moment, while the daemon goes on writing to it."""

from __future__ import annotations

import os
import uuid
from pathlib import Path

from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from clearwatt import InputError
from clearwatt_daemon._auditing.moving import copy_ledger
from clearwatt_daemon._auditing.tampering import refuse_if_broken
from clearwatt_daemon._folder import sync_folder
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Entry


def back_up(ledger: Ledger, target: Path) -> Entry | None:
    """The copy takes its name only once it is whole and its hashes hold. Gives its last entry."""
    if target.exists():
        raise InputError(f"`{target}` exists already", hint="give the name of a new file")
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch(mode=0o640)
        try:
            _copy(ledger, partial)
            with Ledger(partial) as copy:
                refuse_if_broken(copy)
                head = copy.head()
            with partial.open("rb") as file:
                os.fsync(file.fileno())
            partial.rename(target)
        finally:
            partial.unlink(missing_ok=True)
        sync_folder(target.parent)
    except (OSError, DBAPIError) as error:
        raise InputError(f"cannot write `{target}`: {getattr(error, 'orig', error)}") from None
    return head


def _copy(ledger: Ledger, path: Path) -> None:
    """The copy keeps no write-ahead log, by which it is later known for a backup."""
    if ledger.is_shared:
        with Ledger(path, create=True) as copy:
            copy_ledger(ledger, copy)
            copy.engine.dispose()
            copy.rows(text("PRAGMA journal_mode = DELETE"))
    else:
        with ledger.engine.connect() as connection:
            connection.exec_driver_sql("VACUUM INTO ?", (str(path.absolute()),))
