"""Opens the ledger's database, and brings its tables up to date."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from sqlalchemy import Connection, Engine, Table, inspect
from sqlalchemy.dialects import postgresql
from sqlalchemy.dialects import sqlite as sqlite_dialect
from sqlalchemy.exc import DBAPIError

from clearwatt import InputError
from clearwatt_daemon._ledger import postgres, sqlite
from clearwatt_daemon._ledger.schema import BOOKMARKS, FROM_BACKUP, REVISION

Location: TypeAlias = Path | str
"""A SQLite file, or the URL of a PostgreSQL database."""

_MIGRATIONS = Path(__file__).parent / "migrations"


def shown(location: Location) -> str:
    return str(location) if isinstance(location, Path) else postgres.shown(location)


def open_database(location: Location, *, writable: bool, create: bool) -> Engine:
    name = shown(location)
    if isinstance(location, str):
        engine = postgres.connect(location, writable=writable)
    elif create or location.is_file():
        engine = sqlite.connect(location, writable=writable)
    else:
        raise InputError(f"there is no ledger at `{name}`", hint="give the --dir of `clearwatt serve`")
    try:
        if isinstance(location, Path) and not location.exists():
            location.touch(mode=0o640)
        with engine.connect() as connection:
            tables = inspect(connection).get_table_names()
            query = "SELECT version_num FROM alembic_version"
            found = connection.exec_driver_sql(query).scalar() if "alembic_version" in tables else None
        if found is None and (tables or not create):
            raise InputError(f"`{name}` is not a Clearwatt ledger, or is still empty")
        if found is not None and not (found.isdecimal() and int(found) <= int(REVISION)):
            raise InputError(f"`{name}` has format {found}, from a later release", hint="upgrade Clearwatt")
        if writable:
            _prepare(engine, found)
    except (DBAPIError, OSError) as error:
        engine.dispose()
        raise InputError(f"cannot open the ledger `{name}`: {getattr(error, 'orig', error)}") from None
    except InputError:
        engine.dispose()
        raise
    return engine


@contextlib.contextmanager
def writing(connection: Connection) -> Iterator[Connection]:
    """A transaction that shuts out other writers from its first read."""
    try:
        if connection.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.exec_driver_sql("BEGIN ISOLATION LEVEL READ COMMITTED")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({postgres.WRITERS_LOCK})")
        yield connection
        connection.commit()
    except BaseException:
        connection.rollback()
        raise


def insert(connection: Connection, table: Table) -> sqlite_dialect.Insert | postgresql.Insert:
    return sqlite_dialect.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def write_bookmark(connection: Connection, name: str, number: int) -> None:
    statement = insert(connection, BOOKMARKS).values(name=name, number=number)
    connection.execute(statement.on_conflict_do_update(index_elements=["name"], set_={"number": number}))


def _is_backup(connection: Connection) -> bool:
    """A ledger in use keeps a write-ahead log, and no release's backup does."""
    is_file = connection.dialect.name == "sqlite"
    return is_file and connection.exec_driver_sql("PRAGMA journal_mode").scalar() != "wal"


def _prepare(engine: Engine, found: str | None) -> None:
    with engine.connect() as connection:
        if found and _is_backup(connection):
            write_bookmark(connection, FROM_BACKUP, 1)
        if is_file := engine.name == "sqlite":
            connection.exec_driver_sql("PRAGMA journal_mode = WAL").all()
        if found != REVISION:
            _upgrade(connection)
        for guard in sqlite.GUARDS if is_file else ():
            connection.exec_driver_sql(guard)


def _upgrade(connection: Connection) -> None:
    from alembic import command, config

    settings = config.Config()
    settings.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    with writing(connection):
        settings.attributes["connection"] = connection
        command.upgrade(settings, REVISION)
