"""The ways in which a run comes to be. Any member may solve any deployment; the run is theirs."""

import time
from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import Row, insert, select

from motewise.lab.deployments import Deployments
from motewise.records import ACTIVE, State
from motewise.store import blobs, new_id, queue, retention
from motewise.store.schema import deployments, runs
from optimization.core.deployment import Deployment, Node
from optimization.core.errors import InputError
from optimization.core.phrases import amount
from optimization.core.registry import planner_named
from optimization.core.result import Result
from optimization.core.solving import Task, checked_time_limit, prepare
from optimization.core.verifying import faults, refreshed, unproved

_TRIALS_KEPT = 4


class Starting(Deployments):
    def start_run(
        self,
        deployment_id: str,
        planner: str,
        values: Mapping[str, Any],
        time_limit: float | None = None,
        *,
        trial: bool = False,
        plan: Mapping[str, Any] | None = None,
    ) -> str:
        """A trial is unlisted, and stops the same member's earlier trials of the deployment.

        With a `plan`, the run scores that plan against the planner's bound.
        """
        source, deployment = self._source(deployments, deployment_id)
        task = prepare(planner, deployment, values)
        return self._enqueue(
            source, task, time_limit, deployment_id=source.id, trial=trial, listed=not trial, plan=plan
        )

    def start_variant(
        self,
        run_id: str,
        values: Mapping[str, Any],
        *,
        added: Iterable[Node] = (),
        group: str = "",
        label: str = "",
        time_limit: float | None = None,
        plan: Mapping[str, Any] | None = None,
    ) -> str:
        """The run's snapshot with changed settings or more nodes. In a group it is an unlisted child."""
        source, deployment = self._source(runs, run_id)
        added = list(added)
        return self._enqueue(
            source,
            prepare(source.planner, deployment.adding(added), {**source.settings, **values}),
            self._inherited_limit(source) if time_limit is None else time_limit,
            deployment_id=source.deployment_id,
            parent=source.id,
            variant_group=group,
            listed=not group,
            label=label,
            plan=plan,
            added=[node.id for node in added],
        )

    def restart_run(self, id: str) -> str:
        """Solve the same question as a new run. The old one keeps its plan."""
        source, deployment = self._source(runs, id)
        kept = {
            name: getattr(source, name)
            for name in ("deployment_id", "parent", "variant_group", "label", "added", "plan")
        }
        task = prepare(source.planner, deployment, source.settings)
        return self._enqueue(
            source, task, self._inherited_limit(source), listed=not source.variant_group, **kept
        )

    def import_result(self, result: Result[Any, Any]) -> str:
        """Store a result from a file, with its deployment, once its plan has passed the checker."""
        self.require_member()
        if found := faults(result):
            raise InputError(
                f"This result fails its check. {' '.join(found[:3])} Solve its deployment again."
            )
        result = unproved(refreshed(result))
        snapshot, packed = blobs.snapshot_of(self._store, result.deployment), blobs.pack_result(result)
        id, name = new_id(), result.deployment.name
        run = {"id": id, "name": name, "owner": self.actor.name, "created": time.time(), "listed": True}
        run |= {"planner": result.planner, "settings": result.settings.model_dump(), "snapshot": snapshot.key}
        run |= {"state": State.FINISHED, "time_limit": planner_named(result.planner).time_limit}
        with self._store.writing() as db:
            db.execute(insert(runs), run | {"deployment_id": self._insert_deployment(db, name, snapshot)})
            blobs.keep_result(db, id, packed)
        return id

    def _source(self, table: Any, id: str) -> tuple[Row, Deployment]:
        self.require_member()
        with self._store.reading() as db:
            row = self._readable(db, table, id)
            return row, blobs.load_snapshot(self._store, db, row.snapshot)

    def _inherited_limit(self, run: Row) -> float:
        return min(run.time_limit, self._store.config.max_seconds)

    def _time_limit(self, task: Task, wanted: float | None) -> float:
        if not isinstance(wanted, int | float | None):
            raise InputError(f"The time limit cannot be {wanted!r}. Give a number of seconds above zero.")
        seconds, most = checked_time_limit(task.planner, wanted), self._store.config.max_seconds
        if wanted is not None and seconds > most:
            raise InputError(
                f"The time limit is above this server's limit of {amount(most, 's')}. "
                f"Give at most {most:,} s, or ask an admin to raise MOTEWISE_MAX_SECONDS."
            )
        return min(seconds, most)

    def _enqueue(self, source: Row, task: Task, time_limit: float | None, **columns: Any) -> str:
        columns |= {"name": source.name, "image": source.image, "image_box": source.image_box}
        columns |= {"planner": task.planner.name, "settings": task.settings.model_dump()}
        columns["time_limit"] = self._time_limit(task, time_limit)
        snapshot = blobs.snapshot_of(self._store, task.deployment)
        with self._store.writing() as db:
            if columns.get("trial"):
                earlier = (
                    runs.c.trial & (runs.c.deployment_id == source.id) & (runs.c.owner == self.actor.name)
                )
                queue.stop_runs(db, earlier)
                ended = select(runs.c.id).where(earlier, runs.c.state.not_in(ACTIVE))
                old = db.scalars(ended.order_by(runs.c.created.desc()).offset(_TRIALS_KEPT)).all()
                retention.erase_runs(db, old)
            key = blobs.keep_snapshot(db, snapshot)
            return queue.enqueue(db, self._store.config, self.actor.name, snapshot=key, **columns)
