"""Deployments, and their background images."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, Row, insert, select, update

from motewise.lab.access import Access, matching
from motewise.records import DeploymentInfo, Image, StoredDeployment
from motewise.store import blobs, new_id
from motewise.store.schema import deployments, snapshots
from optimization.core.deployment import Box, Deployment
from optimization.core.errors import InputError

MAX_IMAGE_BYTES = 50 * 2**20
_SIGNATURES = {"image/png": b"\x89PNG\r\n\x1a\n", "image/jpeg": b"\xff\xd8\xff"}
_INFO = select(deployments, snapshots.c.counts, snapshots.c.sketch).join(
    snapshots, snapshots.c.key == deployments.c.snapshot
)
# Edits of one deployment wait for each other here, so that only another server can force a second try.
_EDITING = [threading.RLock() for _ in range(16)]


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
                    if snapshot.key != seen.snapshot:
                        _touch(db, id, name=after.name, snapshot=blobs.keep_snapshot(db, snapshot))
                        blobs.drop_unused_snapshots(db, snapshots.c.key == seen.snapshot)
                    return StoredDeployment(self._describe(db, id), after)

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
