"""Transactions on SQLite or PostgreSQL.

Writers take turns, so that a writing transaction may read, decide and write without a race.
Readers never wait, and see one consistent state.
"""

import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError

from motewise.config import Config
from motewise.errors import StoreUnavailable
from motewise.store.cache import Memo
from optimization.core.errors import InputError

_WRITERS_LOCK = 0x6D6F7465
_PATIENCE_SECONDS = 30


def new_id() -> str:
    return secrets.token_hex(6)


class Store:
    def __init__(self, config: Config, file: Path | None = None) -> None:
        """`file` names an SQLite database to use in place of the configured one."""
        self.config = config
        self.engine = _engine(_url(config) if file is None else URL.create("sqlite", database=str(file)))
        self.on_sqlite = self.engine.dialect.name == "sqlite"
        self.memo = Memo()
        # SQLite makes a waiting writer sleep and try again; a lock wakes it at once.
        self._turn = threading.Lock()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        begin = "BEGIN" if self.on_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
        with self._transaction(begin) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        begin = "BEGIN IMMEDIATE" if self.on_sqlite else f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})"
        with self._turn, self._transaction(begin) as connection:
            yield connection

    def close(self) -> None:
        """Drop the connections, as is needed before a fork. The store opens new ones when next used."""
        self.engine.dispose()

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        try:
            with self.engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection
        except DBAPIError as error:
            if message := _explain(error):
                raise StoreUnavailable(message) from error
            raise


def _explain(error: DBAPIError) -> str | None:
    code = getattr(error.orig, "sqlite_errorname", None) or getattr(error.orig, "sqlstate", None) or ""
    if code in ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE", "53100"):
        return "The server's disk is full, so this was not saved. Earlier work is safe. Free some space and try again."
    if code in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
        return "The database file is damaged. Move it aside, and load a backup with motewise restore."
    if isinstance(error, OperationalError | InterfaceError) and code != "SQLITE_ERROR":
        return (
            "The database does not answer, so nothing was changed. Check that it is running, and try again."
        )
    return None


def _url(config: Config) -> URL:
    if not config.database_url:
        return URL.create("sqlite", database=str(config.private_folder() / "motewise.sqlite3"))
    try:
        url = make_url(config.database_url)
    except (ArgumentError, ValueError):
        url = URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise InputError(
        "MOTEWISE_DATABASE_URL is not understood. Give postgresql://user:password@host/name or sqlite:///file."
    )


def _engine(url: URL) -> Engine:
    options: dict[str, Any] = {"pool_size": 8, "max_overflow": 32, "hide_parameters": True}
    if url.drivername == "sqlite":
        engine = create_engine(
            url, connect_args={"timeout": _PATIENCE_SECONDS, "isolation_level": None}, **options
        )
        event.listen(engine, "connect", lambda connection, _: connection.execute("PRAGMA synchronous=FULL"))
        return engine
    # A machine that freezes while it writes must not hold up the others for ever.
    patience = f"-c idle_in_transaction_session_timeout={2 * _PATIENCE_SECONDS}s"
    try:
        return create_engine(
            url, pool_pre_ping=True, connect_args={"connect_timeout": 10, "options": patience}, **options
        )
    except ImportError:
        raise InputError("PostgreSQL needs the cluster extra: pip install 'motewise[cluster]'.") from None
