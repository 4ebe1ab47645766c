"""Connects to the ledger's SQLite file."""

from __future__ import annotations

import os
import sqlite3
from pathlib import Path

from sqlalchemy import Engine, QueuePool, create_engine

# `REPLACE` removes a row without running the triggers on deletion.
GUARDS = (
    "CREATE TRIGGER IF NOT EXISTS no_replacing_of_entries BEFORE INSERT ON entries WHEN "
    "EXISTS (SELECT 1 FROM entries WHERE number = NEW.number) OR "
    "EXISTS (SELECT 1 FROM entries WHERE kind = NEW.kind AND subject = NEW.subject) "
    "BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END",
    "CREATE TRIGGER IF NOT EXISTS no_replacing_of_blobs BEFORE INSERT ON blobs WHEN "
    "EXISTS (SELECT 1 FROM blobs WHERE sha256 = NEW.sha256 OR rowid = NEW.rowid) "
    "BEGIN SELECT RAISE(IGNORE); END",
)


def connect(path: Path, *, writable: bool) -> Engine:
    return create_engine("sqlite://", creator=lambda: _connect(path, writable), poolclass=QueuePool)


def _connect(path: Path, writable: bool) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?mode={'rw' if writable else 'ro'}"
    if not (writable or os.access(path.parent, os.W_OK) or Path(f"{path}-wal").exists()):
        address += "&immutable=1"  # Nobody has it open, and this user cannot make the log's files.
    connection = sqlite3.connect(address, uri=True, timeout=30, isolation_level=None, check_same_thread=False)
    if writable:
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA fullfsync = ON")
    return connection
