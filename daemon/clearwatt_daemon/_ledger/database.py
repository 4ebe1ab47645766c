"""Opens the ledger's SQLite file, and brings its tables up to date."""

from __future__ import annotations

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import Connection, Engine, QueuePool, create_engine
from sqlalchemy.exc import DBAPIError

from clearwatt import InputError
from clearwatt_daemon._ledger.schema import REVISION

_MIGRATIONS = Path(__file__).parent / "migrations"


def open_database(path: Path, *, writable: bool, create: bool) -> Engine:
    if not create and not path.is_file():
        raise InputError(f"there is no ledger at `{path}`", hint="give the --dir of `clearwatt serve`")
    engine = create_engine("sqlite://", creator=lambda: _connect(path, writable), poolclass=QueuePool)
    try:
        if not path.exists():
            path.touch(mode=0o640)
        with engine.connect() as connection:
            tables = set(connection.exec_driver_sql("SELECT name FROM sqlite_master").scalars())
            query = "SELECT version_num FROM alembic_version"
            found = connection.exec_driver_sql(query).scalar() if "alembic_version" in tables else None
        if found is None and (tables or not create):
            raise InputError(f"`{path}` is not a Clearwatt ledger, or is still empty")
        if found is not None and not (found.isdecimal() and int(found) <= int(REVISION)):
            raise InputError(f"`{path}` has format {found}, from a later release", hint="upgrade Clearwatt")
        if found != REVISION and writable:
            _upgrade(engine)
    except (DBAPIError, OSError) as error:
        engine.dispose()
        raise InputError(f"cannot open the ledger `{path}`: {getattr(error, 'orig', error)}") from None
    return engine


@contextlib.contextmanager
def writing(engine: Engine) -> Iterator[Connection]:
    """A transaction that shuts out other writers from its first read."""
    with engine.connect() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        yield connection
        connection.commit()


def _connect(path: Path, writable: bool) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?mode={'rw' if writable else 'ro'}"
    connection = sqlite3.connect(address, uri=True, timeout=30, isolation_level=None, check_same_thread=False)
    if writable:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
    return connection


def _upgrade(engine: Engine) -> None:
    from alembic import command, config

    settings = config.Config()
    settings.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    with writing(engine) as connection:
        settings.attributes["connection"] = connection
        command.upgrade(settings, REVISION)
