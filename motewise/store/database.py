"""Transactions on SQLite or PostgreSQL.

Writers take turns, so that a writing transaction may read, decide and write without a race.
Readers never wait, and see one consistent state.
"""

import re
import secrets
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError

from motewise.config import Config
from motewise.errors import StoreUnavailable
from motewise.store.cache import Memo
from optimization.core.errors import InputError

_FILE = "motewise.sqlite3"
_WRITERS_LOCK = 0x6D6F7465
_PRESENCE_LOCK = _WRITERS_LOCK + 1
_PATIENCE_SECONDS = 30
_IN_USE = "A server or a worker is using this lab, so nothing was changed. Stop them all, and try again."
_POSTGRESQL_FAULTS = {
    "authentication failed|no password supplied|role .* does not exist": (
        "PostgreSQL refuses the user name or the password. Correct them in MOTEWISE_DATABASE_URL."
    ),
    "database .* does not exist": (
        "PostgreSQL has no database of the name in MOTEWISE_DATABASE_URL. Correct it, or make one with createdb."
    ),
    "pg_hba": "PostgreSQL does not admit this machine. Add a line for it to pg_hba.conf.",
    "configuration parameter|invalid (value|connection option|command-line)": (
        "PostgreSQL refuses an option in MOTEWISE_DATABASE_URL. Correct it, or leave it out."
    ),
    "^(42501|3F000)|permission denied": (
        "The role in MOTEWISE_DATABASE_URL lacks a right, or a schema to make tables in. "
        "Make it the owner of the database, or: GRANT CREATE ON SCHEMA public TO the_role."
    ),
    "^22P05": (
        "The database cannot store one of these characters, so nothing was changed. "
        "An admin can move the lab to a database whose encoding is UTF8."
    ),
}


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
        self.outage = ""
        """Why this server cannot start jobs, if it cannot."""

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        begin = "BEGIN" if self.on_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
        with self._transaction(begin) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        begin = "BEGIN IMMEDIATE" if self.on_sqlite else f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})"
        with self._turn, self._turn_among_processes(), self._transaction(begin) as connection:
            yield connection

    @contextmanager
    def writing_alone(self) -> Iterator[Connection]:
        """Refused while any other store has the database open, as a server and a worker always have."""
        begin: tuple[str, ...]
        if self.on_sqlite:
            begin = "PRAGMA busy_timeout=1000", "PRAGMA locking_mode=EXCLUSIVE", "BEGIN EXCLUSIVE"
        else:
            begin = "SET LOCAL lock_timeout='2s'", f"SELECT pg_advisory_xact_lock({_PRESENCE_LOCK})"
        self.close()
        try:
            with self._transaction(*begin) as connection:
                yield connection
        except StoreUnavailable as error:
            if _code(getattr(error.__cause__, "orig", None)) in ("SQLITE_BUSY", "55P03"):
                raise InputError(_IN_USE) from None
            raise
        finally:
            self.close()

    def close(self) -> None:
        """Drop the connections, as is needed before a fork. The store opens new ones when next used."""
        self.engine.dispose()

    @contextmanager
    def _transaction(self, *begin: str) -> Iterator[Connection]:
        try:
            with self.engine.begin() as connection:
                for statement in begin:
                    connection.exec_driver_sql(statement)
                yield connection
        except DBAPIError as error:
            if message := _explain(error.orig, isinstance(error, OperationalError | InterfaceError)):
                raise StoreUnavailable(message) from error
            raise

    @contextmanager
    def _turn_among_processes(self) -> Iterator[None]:
        """Keeps a commit away from another process's checkpoint, where the two can lose data.

        SQLite checkpoints at the end of a commit, after it has let the next writer in. The lock of a
        second, empty database spans both, and the system frees it if its holder dies.
        """
        if not self.on_sqlite or not has_wal_reset_fault(sqlite3.sqlite_version_info):
            yield
            return
        file = f"{self.engine.url.database}-lock"
        try:
            with closing(sqlite3.connect(file, timeout=_PATIENCE_SECONDS, isolation_level=None)) as lock:
                lock.executescript("PRAGMA journal_mode=OFF; BEGIN EXCLUSIVE")
                yield
        except sqlite3.OperationalError as error:
            raise StoreUnavailable(_explain(error, True) or str(error)) from error


def has_wal_reset_fault(version: tuple[int, ...]) -> bool:
    """SQLite mended it in 3.51.3, and in two older series: https://sqlite.org/wal.html#walresetbug"""
    return version < {(3, 44): (3, 44, 6), (3, 50): (3, 50, 7)}.get((version[0], version[1]), (3, 51, 3))


def _code(error: Any) -> str:
    return getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""


def _explain(error: Any, operational: bool) -> str | None:
    code = _code(error)
    if code in ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE", "53100"):
        return "The server's disk is full, so this was not saved. Earlier work is safe. Free some space and try again."
    if code in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
        return "The database file is damaged. Move it aside, and load a backup with motewise restore."
    # A refused connection has no code, only its words.
    for pattern, message in _POSTGRESQL_FAULTS.items():
        if re.search(pattern, code or str(error)):
            return message
    if operational and code != "SQLITE_ERROR":
        return (
            "The database does not answer, so nothing was changed. Check that it is running, and try again."
        )
    return None


def _url(config: Config) -> URL:
    if not config.database_url:
        return URL.create("sqlite", database=str(config.private_folder() / _FILE))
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
    given = url.normalized_query
    arguments = {
        "connect_timeout": given.get("connect_timeout", [10])[-1],
        "options": " ".join([patience, *given.get("options", ())]),
        # A database without an encoding (SQL_ASCII) would otherwise hand back bytes.
        "client_encoding": "utf8",
    }
    try:
        engine = create_engine(url, pool_pre_ping=True, connect_args=arguments, **options)
    except ImportError:
        raise InputError("PostgreSQL needs the cluster extra: pip install 'motewise[cluster]'.") from None
    event.listen(engine, "connect", _announce)
    return engine


def _announce(connection: Any, _record: Any) -> None:
    """For as long as the connection lasts, `writing_alone` is refused to others."""
    connection.execute(f"SELECT pg_advisory_lock_shared({_PRESENCE_LOCK})")
    connection.commit()


def require_database(config: Config) -> None:
    """Opening an SQLite file would create it."""
    file = _url(config).database if config.database_url else config.data_dir / _FILE
    if (not config.database_url or _url(config).drivername == "sqlite") and not Path(file or "").is_file():
        raise InputError(
            f"There is no lab at {file}. Check --data-dir or MOTEWISE_DATA_DIR, and that you are the lab's user."
        )
