"""A lab that a release has stored opens whole in every later one. Never regenerate these fixtures."""

import sqlite3
from contextlib import closing

import pytest
from alembic import command
from sqlalchemy import MetaData, insert

from motewise.config import Config
from motewise.store import Store, accounts
from motewise.store.migrations import alembic_config, open_store
from optimization.core.editing import parse_edits
from optimization.core.verifying import faults
from optimization.experiments import Experiment
from tests.motewise.service.support import FIRST_STORE, PASSWORD, member
from tests.motewise.service.toy import site


@pytest.fixture(params=["sqlite", "postgresql"])
def stored(request, tmp_path):
    """Puts a fixture's rows into a database of the fixture's own schema, and opens that as a server would."""
    url = request.getfixturevalue("postgresql_url") if request.param == "postgresql" else ""
    config = Config(data_dir=tmp_path, database_url=url)

    def opened(file):
        if not url:
            (tmp_path / "motewise.sqlite3").write_bytes(file.read_bytes())
            return open_store(config)
        source = sqlite3.connect(f"{file.as_uri()}?immutable=1", uri=True)
        source.row_factory = sqlite3.Row
        with closing(source), closing(Store(config)) as old, old.writing() as db:
            migrations, tables = alembic_config(), MetaData()
            migrations.attributes["connection"] = db
            command.upgrade(migrations, source.execute("SELECT * FROM alembic_version").fetchone()[0])
            tables.reflect(db, only=lambda name, _: name != "alembic_version")
            for table in tables.sorted_tables:
                for row in source.execute(f"SELECT * FROM {table.name}"):
                    db.execute(insert(table), dict(row))
        return open_store(config)

    return opened


def test_a_lab_in_the_first_schema_opens_whole(stored):
    store = stored(FIRST_STORE)
    lab = member(store, "owner")
    assert accounts.authenticate(store, "owner", PASSWORD).admin

    runs = {info.planner: info for info in lab.runs(99)}
    assert set(runs) == {"covers", "clusters", "relays", "events", "tiers"}
    for info in runs.values():
        result = lab.run_result(info.id)
        assert (result.plan is not None, faults(result), result.objective) == (True, [], info.objective)
        assert result.deployment == lab.deployment(info.deployment_id).deployment
        assert info.title == ""
        assert lab.run(lab.restart_run(info.id)).state == "queued"
    assert lab.run_background_image(runs["covers"].id).data.startswith(b"\x89PNG")
    assert lab.share_token("run", runs["tiers"].id)

    [experiment] = lab.experiments(9)
    rows = lab.experiment_rows(experiment.id)
    assert len(rows) == Experiment.model_validate(experiment.spec).total == 4
    assert [lab.run_result(row.run_id).objective for row in rows] == [row.objective for row in rows]


def test_a_lab_in_the_second_schema_opens_whole(stored):
    lab = member(stored(FIRST_STORE.with_name("store-v2.sqlite3")), "owner")
    runs = {info.title: info for info in lab.runs(9)}
    assert {title: info.bound_verified for title, info in runs.items()} == {
        "Solved": True,
        "Scored": True,
        "Uploaded": False,
    }
    for info in runs.values():
        result = lab.run_result(info.id)
        assert (faults(result), result.objective, result.deployment) == ([], info.objective, site())

    id = runs["Solved"].deployment_id
    assert lab.deployment(id).deployment.name == "Renamed"
    lab.save_edits(id, parse_edits([{"frame": {"name": "Applied twice"}}]), "first-batch")
    assert lab.deployment(id).deployment.name == "Renamed"
