"""A lab that was stored in the first schema must open whole in every later release."""

import shutil

from motewise.config import Config
from motewise.store import accounts
from motewise.store.migrations import open_store
from optimization.core.verifying import faults
from optimization.experiments import Experiment
from tests.motewise.service.support import FIRST_STORE, PASSWORD, member


def test_a_lab_in_the_first_schema_opens_whole(tmp_path):
    shutil.copyfile(FIRST_STORE, tmp_path / "motewise.sqlite3")
    store = open_store(Config(data_dir=tmp_path))
    lab = member(store, "owner")
    assert accounts.authenticate(store, "owner", PASSWORD).admin

    runs = {info.planner: info for info in lab.runs(99)}
    assert set(runs) == {"covers", "clusters", "relays", "events", "tiers"}
    for info in runs.values():
        result = lab.run_result(info.id)
        assert (result.plan is not None, faults(result), result.objective) == (True, [], info.objective)
        assert result.deployment == lab.deployment(info.deployment_id).deployment
        assert lab.run(lab.restart_run(info.id)).state == "queued"
    assert lab.run_background_image(runs["covers"].id).data.startswith(b"\x89PNG")
    assert lab.share_token("run", runs["tiers"].id)

    [experiment] = lab.experiments(9)
    rows = lab.experiment_rows(experiment.id)
    assert len(rows) == Experiment.model_validate(experiment.spec).total == 4
    assert [lab.run_result(row.run_id).objective for row in rows] == [row.objective for row in rows]
