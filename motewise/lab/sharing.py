"""Read-only links for outsiders."""

import secrets
from collections.abc import Sequence

from sqlalchemy import Connection, Table, delete, insert, select

from motewise.errors import NotFound
from motewise.lab.access import Access
from motewise.records import Shareable
from motewise.store.schema import experiments, links, runs
from optimization.core.errors import InputError

_TABLES = {"run": runs, "experiment": experiments}


class Sharing(Access):
    def share_token(self, kind: Shareable, id: str) -> str | None:
        with self._store.reading() as db:
            self._changeable(db, _table(kind), id)
            return _token(db, kind, id)

    def share(self, kind: Shareable, id: str) -> str:
        """The token of the thing's one link, which is made if there is none."""
        with self._store.writing() as db:
            self._changeable(db, _table(kind), id)
            if not self.actor.accounts:
                raise InputError(
                    "Only this machine can reach the server. Add an account first: motewise user add NAME."
                )
            if (token := _token(db, kind, id)) is None:
                token = secrets.token_urlsafe(18)
                db.execute(
                    insert(links), {"token": token, "kind": kind, "target": id, "creator": self.actor.name}
                )
            return token

    def revoke_share(self, kind: Shareable, id: str) -> None:
        with self._store.writing() as db:
            self._changeable(db, _table(kind), id)
            db.execute(delete(links).where(links.c.kind == kind, links.c.target == id))


def opened_by(db: Connection, tokens: Sequence[str]) -> frozenset[tuple[str, str]]:
    """The kind and id of what the tokens still open."""
    found = (
        db.execute(select(links.c.kind, links.c.target).where(links.c.token.in_(tokens))) if tokens else ()
    )
    return frozenset((kind, target) for kind, target in found)


def _token(db: Connection, kind: str, id: str) -> str | None:
    return db.scalar(select(links.c.token).where(links.c.kind == kind, links.c.target == id))


def _table(kind: str) -> Table:
    if str(kind) not in _TABLES:
        raise NotFound("Only runs and experiments can be shared.")
    return _TABLES[kind]
