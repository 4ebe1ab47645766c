"""Connects to PostgreSQL, and holds the lock by which one of several daemons leads."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator

from sqlalchemy import URL, Connection, Engine, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, IntegrityError, OperationalError

from clearwatt import InputError

WRITERS_LOCK, _LEADERS_LOCK = 0x636C7701, 0x636C7702
_SILENCE_MS, _BEAT_SECONDS = 5000, 1.0
# The server's own timeouts do not run for a client that falls silent halfway through a statement.
_END_SILENT_LEADER = (
    "SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid) "
    f"WHERE locktype = 'advisory' AND objid = {_LEADERS_LOCK} AND granted AND datname = current_database() "
    f"AND state_change < now() - interval '{_SILENCE_MS} ms'"
)
_CONNECTING = {
    "connect_timeout": 3,
    "keepalives_idle": 2,
    "keepalives_interval": 1,
    "tcp_user_timeout": _SILENCE_MS,
}


def parsed(address: str) -> URL:
    """No message quotes the address, which may hold a password."""
    with contextlib.suppress(ArgumentError, ValueError):
        url = make_url(address)
        if url.get_backend_name() in ("postgresql", "postgres") and "@" not in f"{url.host}{url.database}":
            return url.set(drivername="postgresql+psycopg")
    hint = "write postgresql://USER@HOST/DATABASE, and give any password in PGPASSWORD or ~/.pgpass"
    raise InputError("the ledger's address is not a PostgreSQL URL", hint=hint)


def shown(address: str) -> str:
    return parsed(address).set(drivername="postgresql", query={}).render_as_string(hide_password=True)


def connect(address: str, *, writable: bool) -> Engine:
    url = parsed(address)
    settings = f"-c idle_in_transaction_session_timeout={_SILENCE_MS}" + (
        "" if writable else " -c default_transaction_read_only=on"
    )
    arguments = {name: value for name, value in _CONNECTING.items() if name not in url.query}
    arguments_with_settings = {**arguments, "options": f"{url.query.get('options', '')} {settings}"}
    try:
        return create_engine(
            url, isolation_level="AUTOCOMMIT", pool_pre_ping=True, connect_args=arguments_with_settings
        )
    except ImportError:
        raise InputError("PostgreSQL needs psycopg", hint="pip install 'clearwatt[postgres]'") from None


class Lease:
    """A daemon writes only through the session that holds the lock, so it cannot write without it.

    The server ends a session that falls silent, as that of a paused or cut-off daemon does.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine, self._turn, self._closed = engine, threading.RLock(), threading.Event()
        self._session: Connection | None = None
        self._heart = threading.Thread(target=self._beat, name="lease", daemon=True)
        self._heart.start()

    @property
    def is_held(self) -> bool:
        return self._session is not None

    def contend(self) -> bool:
        with self._turn:
            if self._session is None:
                session = self._engine.connect()
                try:
                    if session.exec_driver_sql(f"SELECT pg_try_advisory_lock({_LEADERS_LOCK})").scalar():
                        session.exec_driver_sql(f"SET idle_session_timeout = {_SILENCE_MS}")
                        self._session = session
                    else:
                        session.exec_driver_sql(_END_SILENT_LEADER)
                except DBAPIError:
                    session.invalidate()
                    raise
                finally:
                    if self._session is None:
                        session.close()
            return self.is_held

    def confirm(self) -> bool:
        """Asks the server whether the lock is still held."""
        with contextlib.suppress(OperationalError), self.session() as session:
            session.exec_driver_sql("SELECT 1")
        return self.is_held

    @contextlib.contextmanager
    def session(self) -> Iterator[Connection]:
        with self._turn:
            if self._session is None:
                raise OperationalError(None, None, ConnectionError("this daemon no longer leads"))
            try:
                yield self._session
            except IntegrityError:
                raise
            except DBAPIError as error:
                self.resign()
                raise OperationalError(None, None, error.orig or error) from None

    def resign(self) -> None:
        with self._turn:
            session, self._session = self._session, None
            if session:
                session.invalidate()
                session.close()

    def close(self) -> None:
        self._closed.set()
        self._heart.join()
        self.resign()

    def _beat(self) -> None:
        while not self._closed.wait(_BEAT_SECONDS):
            self.confirm()
