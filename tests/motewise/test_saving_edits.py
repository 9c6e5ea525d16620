from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from motewise.config import Config
from motewise.lab import open_lab
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.editing import Edit, edit_between
from optimization.core.errors import InputError
from optimization.core.site import Measurements, Terrain

FIELD = Deployment((Node("s1", Kind.SENSOR, 0, 0), Node("gate", Kind.SINK, 9, 0)))


@pytest.fixture
def lab(tmp_path):
    return open_lab(Config(data_dir=tmp_path))


def test_a_batch_is_applied_once_since_its_token_is_in_the_store(lab, tmp_path):
    id, edits = lab.create_deployment(FIELD), [Edit(add=[Node("s1", Kind.SENSOR, 5, 5)])]
    first = lab.save_edits(id, edits, "one")
    again = open_lab(Config(data_dir=tmp_path)).save_edits(id, edits, "one")
    assert (again.stored, again.renamed, again.before) == (first.stored, {"s1": "s2"}, None)
    assert len(lab.save_edits(id, edits, "two").stored.deployment.nodes) == 4


def test_a_batch_that_fails_leaves_no_token(lab):
    id = lab.create_deployment(FIELD)
    with pytest.raises(InputError, match="energy -1"):
        lab.save_edits(id, [Edit(change=[("s1", {"energy": -1})])], "one")
    assert list(lab.save_edits(id, [Edit(remove=["s1"])], "one").stored.deployment.by_id) == ["gate"]


def test_tables_are_attached_and_taken_back_by_key_within_one_deployment(lab):
    id = lab.create_deployment(FIELD)
    site = replace(
        FIELD, measurements=Measurements.of([("s1", "gate", 0.5)]), terrain=Terrain(0, 9, 3, np.eye(3))
    )
    edit = edit_between(FIELD, site, partial(lab.keep_attachment, id))
    assert lab.save_edits(id, [edit], "on").stored.deployment == site
    back = Edit(attach={name: keys[::-1] for name, keys in edit.attach.items()})
    assert lab.save_edits(id, [back], "off").stored.deployment == FIELD
    with pytest.raises(InputError, match="no longer kept"):
        lab.save_edits(lab.create_deployment(FIELD), [edit], "on")
