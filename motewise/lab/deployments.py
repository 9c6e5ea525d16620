"""Deployments, their edits, and their background images."""

import hashlib
import json
import math
import threading
import time
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, delete, insert, select, update

from motewise.lab.access import Access, matching
from motewise.records import DeploymentInfo, Image, StoredDeployment
from motewise.store import blobs, new_id
from motewise.store.schema import attachments, deployments, pack, snapshots
from motewise.store.schema import edit_receipts as receipts
from optimization.core.deployment import Box, Deployment
from optimization.core.editing import Edit, Merge, apply_edits
from optimization.core.errors import InputError

MAX_IMAGE_BYTES = 50 * 2**20
_SIGNATURES = {"image/png": b"\x89PNG\r\n\x1a\n", "image/jpeg": b"\xff\xd8\xff"}
_INFO = select(deployments, snapshots.c.counts, snapshots.c.sketch).join(
    snapshots, snapshots.c.key == deployments.c.snapshot
)
# Edits of one deployment wait for each other here, so that only another server can force a second try.
_EDITING = [threading.RLock() for _ in range(16)]
_RECEIPT_SECONDS = 7 * 86_400
_ATTACHMENTS_KEPT = 8


class Saved(NamedTuple):
    """`before` is None for a batch that had been applied already."""

    stored: StoredDeployment
    before: Deployment | None
    renamed: Mapping[str, str]
    missed: Sequence[str]


class _Repeated(Exception):
    """Carries the renames of a batch that was applied before."""


class Deployments(Access):
    def deployments(self, limit: int, offset: int = 0, search: str = "") -> list[DeploymentInfo]:
        """The last changed first."""
        found = matching(search, deployments.c.name, deployments.c.owner)
        query = _INFO.where(deployments.c.deleted.is_(None), *found).order_by(deployments.c.updated.desc())
        with self._store.reading() as db:
            return [self._deployment_info(row) for row in self._listed(db, query, limit, offset)]

    def create_deployment(self, deployment: Deployment) -> str:
        self.require_member()
        snapshot = blobs.snapshot_of(self._store, deployment)
        with self._store.writing() as db:
            return self._insert_deployment(db, deployment.name, snapshot)

    def deployment_info(self, id: str) -> DeploymentInfo:
        with self._store.reading() as db:
            return self._describe(db, self._readable(db, deployments, id).id)

    def deployment(self, id: str) -> StoredDeployment:
        with self._store.reading() as db:
            row = self._readable(db, deployments, id)
            return StoredDeployment(
                self._describe(db, id), blobs.load_snapshot(self._store, db, row.snapshot)
            )

    def edit_deployment(self, id: str, change: Callable[[Deployment], Deployment]) -> StoredDeployment:
        """Apply `change` to the latest version. If another edit lands first, it is applied again to that."""
        return self._edit(id, change)

    def save_edits(self, id: str, edits: Sequence[Edit], token: str) -> Saved:
        """Apply a batch once, however often it is sent: its token is stored in the same transaction."""
        mine = receipts.c.deployment_id == id
        receipt = select(receipts.c.renamed).where(mine, receipts.c.token == token)
        tries: list[tuple[Deployment, Merge]] = []

        def refuse_repeat(db: Connection) -> None:
            if (renamed := db.scalar(receipt)) is not None:
                raise _Repeated(renamed)

        def change(before: Deployment) -> Deployment:
            with self._store.reading() as db:
                refuse_repeat(db)
            tries.append((before, apply_edits(before, edits, lambda key: self._attachment(id, key))))
            return tries[-1][1].deployment

        def sign(db: Connection) -> None:
            refuse_repeat(db)
            row = {"deployment_id": id, "token": token, "created": time.time()}
            db.execute(insert(receipts), row | {"renamed": dict(tries[-1][1].renamed)})
            db.execute(delete(receipts).where(mine, receipts.c.created < time.time() - _RECEIPT_SECONDS))

        try:
            stored = self._edit(id, change, sign)
        except _Repeated as repeat:
            return Saved(self.deployment(id), None, repeat.args[0], ())
        before, (_, renamed, missed) = tries[-1]
        return Saved(stored, before, renamed, missed)

    def keep_attachment(self, id: str, holder: Deployment) -> str:
        """Keep a link table or terrain for edits to name by key. Only the latest few stay."""
        body, mine = pack(holder.to_dict()), attachments.c.deployment_id == id
        key = hashlib.sha256(body).hexdigest()[:32]
        latest = select(attachments.c.key).where(mine).order_by(attachments.c.created.desc())
        with self._store.writing() as db:
            self._changeable(db, deployments, id)
            old = db.scalars(latest.offset(_ATTACHMENTS_KEPT - 1)).all()
            db.execute(delete(attachments).where(mine, attachments.c.key.in_([key, *old])))
            db.execute(
                insert(attachments), {"deployment_id": id, "key": key, "created": time.time(), "body": body}
            )
        return key

    def check_changeable(self, id: str) -> None:
        with self._store.reading() as db:
            self._changeable(db, deployments, id)

    def copy_deployment(self, id: str) -> str:
        info, deployment = self.deployment(id)
        copy = replace(deployment, name=f"{info.name} (copy)")
        snapshot = blobs.snapshot_of(self._store, copy)
        with self._store.writing() as db:
            row = self._readable(db, deployments, id)
            return self._insert_deployment(db, copy.name, snapshot, image=row.image, image_box=row.image_box)

    def delete_deployment(self, id: str) -> None:
        """Its runs stay, since each has its own snapshot."""
        with self._store.writing() as db:
            self._changeable(db, deployments, id)
            db.execute(update(deployments).where(deployments.c.id == id).values(deleted=time.time()))

    def restore_deployment(self, id: str) -> None:
        with self._store.writing() as db:
            self._changeable(db, deployments, id, even_deleted=True)
            db.execute(update(deployments).where(deployments.c.id == id).values(deleted=None))

    def set_background(self, id: str, data: bytes, media_type: str, box: Box) -> None:
        with self._store.writing() as db:
            self._changeable(db, deployments, id)
            if media_type not in _SIGNATURES or not data.startswith(_SIGNATURES[media_type]):
                raise InputError("The background is no PNG or JPEG image. Save it as one of those.")
            if len(data) > MAX_IMAGE_BYTES:
                raise InputError("The background is larger than the limit of 50 MB. Scale it down.")
            _touch(db, id, image_box=_checked(box), image=blobs.keep_image(db, Image(data, media_type)))

    def place_background(self, id: str, box: Box) -> None:
        with self._store.writing() as db:
            if not self._changeable(db, deployments, id).image:
                raise InputError("This deployment has no background to place. Add an image first.")
            _touch(db, id, image_box=_checked(box))

    def clear_background(self, id: str) -> None:
        with self._store.writing() as db:
            self._changeable(db, deployments, id)
            _touch(db, id, image=None, image_box=None)

    def background_image(self, id: str) -> Image | None:
        with self._store.reading() as db:
            return blobs.load_image(db, self._readable(db, deployments, id).image)

    def _edit(
        self,
        id: str,
        change: Callable[[Deployment], Deployment],
        also: Callable[[Connection], None] = lambda _db: None,
    ) -> StoredDeployment:
        with _EDITING[hash(str(id)) % len(_EDITING)]:
            while True:
                with self._store.reading() as db:
                    seen = self._changeable(db, deployments, id)
                    before = blobs.load_snapshot(self._store, db, seen.snapshot)
                after = change(before)
                snapshot = blobs.snapshot_of(self._store, after)
                with self._store.writing() as db:
                    if self._changeable(db, deployments, id).snapshot != seen.snapshot:
                        continue
                    also(db)
                    if snapshot.key != seen.snapshot:
                        _touch(db, id, name=after.name, snapshot=blobs.keep_snapshot(db, snapshot))
                        blobs.drop_unused_snapshots(db, snapshots.c.key == seen.snapshot)
                    return StoredDeployment(self._describe(db, id), after)

    def _attachment(self, id: str, key: str) -> Deployment:
        query = select(attachments.c.body).where(attachments.c.deployment_id == id, attachments.c.key == key)
        with self._store.reading() as db:
            body = db.scalar(query) if key.isalnum() and key.isascii() else None
        if body is None:
            raise InputError("Those links or that terrain are no longer kept. Attach the file again.")
        return Deployment.from_dict(json.loads(zlib.decompress(body)))

    def _insert_deployment(self, db: Connection, name: str, snapshot: blobs.Snapshot, **more: Any) -> str:
        id, key = new_id(), blobs.keep_snapshot(db, snapshot)
        row = {"id": id, "name": name, "owner": self.actor.name, "updated": time.time(), "snapshot": key}
        db.execute(insert(deployments), row | more)
        return id

    def _describe(self, db: Connection, id: str) -> DeploymentInfo:
        return self._deployment_info(db.execute(_INFO.where(deployments.c.id == id)).one())

    def _deployment_info(self, row: Row) -> DeploymentInfo:
        return DeploymentInfo(
            id=row.id,
            name=row.name,
            owner=row.owner,
            can_edit=self.actor.may_change(row.owner),
            updated=row.updated,
            version=row.version,
            counts=blobs.counts_of(row),
            sketch=blobs.sketch_of(row),
            background=blobs.background_of(row),
        )


def _touch(db: Connection, id: str, **values: Any) -> None:
    values |= {"version": deployments.c.version + 1, "updated": time.time()}
    db.execute(update(deployments).where(deployments.c.id == id).values(values))


def _checked(box: Box) -> Box:
    box = Box(*map(float, box))
    if not (0 < box.width < math.inf and 0 < box.height < math.inf):
        raise InputError(
            "The background would have no size. Mark two different points and a distance above zero."
        )
    return box
