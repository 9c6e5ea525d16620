"""Members and their passwords."""

import re
import secrets
import time
from functools import cache
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select, update
from werkzeug.security import check_password_hash, generate_password_hash

from motewise.errors import NotFound
from motewise.store.database import Store
from motewise.store.schema import accounts, deployments, experiments, links, runs
from optimization.core.errors import InputError

MIN_PASSWORD, MAX_PASSWORD = 8, 1024
_NAME = re.compile(r"\w[\w.@-]{0,63}")


class Account(NamedTuple):
    name: str
    admin: bool
    created: float
    session_key: str


_ACCOUNTS = select(*(accounts.c[name] for name in Account._fields))


def plain_name(name: str) -> str:
    return name.strip().lower()


def any_account(db: Connection) -> bool:
    return db.scalar(select(accounts.c.name).limit(1)) is not None


def list_accounts(store: Store) -> list[Account]:
    with store.reading() as db:
        return [Account(*row) for row in db.execute(_ACCOUNTS.order_by(accounts.c.name))]


def add_account(store: Store, name: str, password: str, admin: bool = False) -> Account:
    """The first account is an admin, and takes over what was made before there were any."""
    name = plain_name(name)
    if not _NAME.fullmatch(name):
        raise InputError(f"{name!r} cannot be a name. Use up to 64 letters, digits, dots, hyphens or @.")
    password_hash = _hashed(password)
    with store.writing() as db:
        if db.execute(_ACCOUNTS.where(accounts.c.name == name)).first():
            raise InputError(f"There is already an account called {name}. Choose another name.")
        first = not any_account(db)
        account = Account(name, admin or first, time.time(), secrets.token_hex(16))
        db.execute(insert(accounts), {**account._asdict(), "password_hash": password_hash})
        for table in (deployments, runs, experiments) if first else ():
            db.execute(update(table).where(table.c.owner == "").values(owner=name))
    return account


def remove_account(store: Store, name: str) -> None:
    """Its work stays, under its name. Its share links end."""
    with store.writing() as db:
        if not db.execute(delete(accounts).where(accounts.c.name == plain_name(name))).rowcount:
            raise _unknown(name)
        db.execute(delete(links).where(links.c.creator == plain_name(name)))


def set_password(store: Store, name: str, password: str) -> None:
    """This also signs the account out everywhere."""
    values = {"password_hash": _hashed(password), "session_key": secrets.token_hex(16)}
    with store.writing() as db:
        if not db.execute(
            update(accounts).where(accounts.c.name == plain_name(name)).values(values)
        ).rowcount:
            raise _unknown(name)


def authenticate(store: Store, name: str, password: str) -> Account | None:
    query = _ACCOUNTS.add_columns(accounts.c.password_hash).where(accounts.c.name == plain_name(name))
    with store.reading() as db:
        row = db.execute(query).first()
    # An unknown name takes as long as a wrong password, so the time taken does not list the members.
    matches = check_password_hash(row.password_hash if row else _decoy(), password[: MAX_PASSWORD + 1])
    return Account(*row[:-1]) if row and matches else None


def account_in_session(store: Store, session_key: str) -> Account | None:
    with store.reading() as db:
        row = db.execute(_ACCOUNTS.where(accounts.c.session_key == session_key)).first()
    return None if row is None else Account(*row)


def _hashed(password: str) -> str:
    if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD:
        raise InputError(f"A password needs {MIN_PASSWORD} to {MAX_PASSWORD:,} characters. Choose another.")
    return generate_password_hash(password, "scrypt")


@cache
def _decoy() -> str:
    return _hashed(secrets.token_hex())


def _unknown(name: str) -> NotFound:
    return NotFound(f"There is no account called {name}. See them all with motewise user list.")
