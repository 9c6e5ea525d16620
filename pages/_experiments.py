"""What the two experiment pages share."""

import threading
from collections import OrderedDict

from dash.development.base_component import Component

from components.widgets import Tone, badge
from motewise.lab import lab
from motewise.records import ExperimentInfo, ExperimentRow, ExperimentState
from optimization.core.deployment import Deployment
from optimization.experiments import Experiment
from pages._common import go

_STATES: dict[ExperimentState, tuple[str, Tone]] = {
    ExperimentState.RUNNING: ("Running", "busy"),
    ExperimentState.STOPPED: ("Stopped", "warn"),
    ExperimentState.FINISHED: ("Finished", "good"),
}
_EXPERIMENTS_KEPT = 6
_known_rows: OrderedDict[str, list[ExperimentRow]] = OrderedDict()
_lock = threading.Lock()


def experiment_badge(info: ExperimentInfo) -> Component:
    return badge(*_STATES[info.state])


def start_experiment(name: str, experiment: Experiment, deployment: Deployment | None = None) -> None:
    go(f"/experiments/{lab().create_experiment(name, experiment.model_dump(), experiment.total, deployment)}")


def rows_of(id: str) -> list[ExperimentRow]:
    """Rows never change, so only the new ones are fetched. That fetch is also the check of access."""
    known = _known_rows.get(id, [])
    rows = known + lab().experiment_rows(id, after=known[-1].sequence if known else 0)
    with _lock:
        _known_rows[id] = rows
        _known_rows.move_to_end(id)
        if len(_known_rows) > _EXPERIMENTS_KEPT:
            _known_rows.popitem(last=False)
    return rows
