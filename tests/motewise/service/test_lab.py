"""Deployments and runs, as members and outsiders meet them."""

import inspect
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from sqlalchemy import func, select

from motewise import InputError, Kind, Node, solve
from motewise.lab import Forbidden, Lab, NotFound
from motewise.lab.sharing import opened_by
from motewise.store import retention, schema
from optimization.core.deployment import Box
from tests.motewise.service.support import member, outsider
from tests.motewise.service.toy import field

PNG = b"\x89PNG\r\n\x1a\n and so on"
BOX = Box(0, 0, 40, 30)


def adding(name):
    return lambda deployment: deployment.adding([Node(name, Kind.SENSOR, 0, 0)])


def rows_in(store, table):
    with store.reading() as db:
        return db.scalar(select(func.count()).select_from(table))


def test_edits_from_many_browsers_all_land(store, owner):
    id = owner.create_deployment(field(0))
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: owner.edit_deployment(id, adding(f"n{n}")), range(24)))
    info, deployment = owner.deployment(id)
    assert set(deployment.by_id) == {f"n{n}" for n in range(24)}
    assert (info.version, info.counts[Kind.SENSOR]) == (25, 24)
    assert rows_in(store, schema.snapshots) == 1


def test_an_edit_that_is_overtaken_is_applied_again(owner):
    id = owner.create_deployment(field(0))

    def slow(deployment):
        if not deployment.nodes:
            owner.edit_deployment(id, adding("quick"))
        return adding("slow")(deployment)

    assert list(owner.edit_deployment(id, slow).deployment.by_id) == ["quick", "slow"]


def test_a_refused_edit_changes_nothing(owner):
    id = owner.create_deployment(field())
    with pytest.raises(InputError, match="More than one node"):
        owner.edit_deployment(id, adding("s0"))
    assert owner.deployment(id).deployment == field()


def test_lists_are_paged_and_searched_literally(owner):
    names = ["100% roof", "under_ground", "'; DROP TABLE runs; --", "nul\0 and \ud800"]
    ids = [owner.create_deployment(field(name=name)) for name in names]
    assert [info.id for info in owner.deployments(2, 1)] == [ids[2], ids[1]]
    for search, found in ("%", 0), ("_", 1), ("drop 'OWNER", None), ("drop OWNER", 2), ("\0", 3):
        assert [info.id for info in owner.deployments(9, search=search)] == (
            [] if found is None else [ids[found]]
        )


def test_a_sketch_is_small_and_keeps_the_rare_kinds(owner):
    info = owner.deployment_info(owner.create_deployment(field(3000).adding([Node("base", Kind.SINK, 5, 5)])))
    assert len(info.sketch) == 400
    assert info.sketch[-1] == ("sink", 5, 5)


def test_a_run_keeps_the_nodes_and_background_that_it_started_with(store, owner):
    id = owner.create_deployment(field())
    owner.set_background(id, PNG, "image/png", BOX)
    run = owner.start_run(id, "toy", {})
    owner.edit_deployment(id, adding("later"))
    owner.place_background(id, Box(1, 1, 2, 2))
    assert owner.deployment_info(owner.copy_deployment(id)).background.box == Box(1, 1, 2, 2)
    owner.clear_background(id)
    owner.delete_deployment(id)
    retention.tidy(store, time.time() + 2 * retention.DELETED_KEPT_SECONDS)
    assert owner.run_deployment(run) == field()
    assert (owner.run(run).background.box, owner.run_background_image(run).data) == (BOX, PNG)
    assert owner.run(run).deployment_id is None


def test_bad_requests_are_refused_at_once(owner):
    id = owner.create_deployment(field())
    refusals = {
        "no PNG or JPEG": lambda: owner.set_background(id, b"<svg onload=x>", "image/png", BOX),
        "no size": lambda: owner.set_background(id, PNG, "image/png", Box(0, 0, float("nan"), 1)),
        "Pause .* cannot be -1": lambda: owner.start_run(id, "toy", {"pause": -1}),
        "limit of 60 min": lambda: owner.start_run(id, "toy", {}, 1e9),
        "cannot be 'soon'": lambda: owner.start_run(id, "toy", {}, "soon"),
        "no such run": lambda: owner.run({"id": 1}),
        "1 to 100,000 runs": lambda: owner.create_experiment("Vast", {}, 10**9),
        "fails its check": lambda: owner.import_result(replace(solve("toy", field()), objective=99)),
    }
    for message, request in refusals.items():
        with pytest.raises(InputError, match=message):
            request()
    assert owner.runs(9) == []
    assert owner.deployment_info(id).version == 1


def test_an_imported_result_comes_back_with_its_deployment_and_without_its_claim_of_a_proof(owner):
    result = solve("toy", field())
    run = owner.import_result(result)
    stored = owner.run_result(run)
    assert (stored.plan, stored.objective, stored.bound) == (result.plan, 3, 3)
    assert (stored.status, stored.bound_verified, owner.run(run).bound_verified) == ("feasible", False, False)
    assert owner.deployment(owner.run(run).deployment_id).deployment == field()


def test_deleting_can_be_undone_until_it_is_tidied_away(store, owner):
    run = owner.import_result(solve("toy", field()))
    id = owner.run(run).deployment_id
    owner.start_variant(run, {}, group="curve")
    for again in (True, False):
        owner.delete_run(run)
        owner.delete_deployment(id)
        retention.tidy(store)
        assert owner.runs(9) == owner.deployments(9) == []
        if again:
            owner.restore_run(run)
            owner.restore_deployment(id)
            assert (owner.run_result(run).objective, owner.run(run).deployment_id) == (3, id)
    retention.tidy(store, time.time() + 2 * retention.DELETED_KEPT_SECONDS)
    assert not any(rows_in(store, table) for table in schema.metadata.sorted_tables)


def test_trials_supersede_their_owners_earlier_ones_and_stay_out_of_sight(store, owner, other):
    id = owner.create_deployment(field())
    theirs = other.start_run(id, "toy", {}, trial=True)
    trials = [owner.start_run(id, "toy", {"seed": n}, trial=True) for n in range(12)]
    assert [owner.run(run).state for run in (theirs, *trials[-2:])] == ["queued", "finished", "queued"]
    assert owner.runs(99) == []
    assert rows_in(store, schema.runs) == 6


def test_a_run_can_be_named_and_found_by_its_name(owner):
    run = owner.start_run(owner.create_deployment(field()), "toy", {})
    owner.rename_run(run, "  North\nwing ")
    with pytest.raises(InputError, match="Shorten it to 120"):
        owner.rename_run(run, "x" * 121)
    assert [info.title for info in owner.runs(9, search="wing")] == ["North wing"]
    owner.rename_run(run, "")
    assert owner.run(run).title == ""


def test_variants_inherit_settings_and_add_nodes(owner):
    run = owner.start_run(owner.create_deployment(field()), "toy", {"seed": 4}, 7)
    child = owner.start_variant(
        run, {"pause": 2}, added=[Node("new", Kind.SENSOR, 1, 1)], group="g", label="More"
    )
    [info] = owner.variants(run, "g")
    assert (info.id, info.parent, info.added, info.label, info.time_limit) == (child, run, ["new"], "More", 7)
    assert (info.settings["seed"], info.settings["pause"], info.counts[Kind.SENSOR]) == (4, 2, 4)
    listed = owner.start_variant(run, {})
    assert [info.id for info in owner.runs(9)] == [listed, run]


@pytest.fixture
def things(owner):
    deployment = owner.create_deployment(field())
    owner.set_background(deployment, PNG, "image/png", BOX)
    run, experiment = owner.start_run(deployment, "toy", {}), owner.create_experiment("Sweep", {}, 3)
    return {"run": run, "experiment": experiment, "deployment": deployment}


def permitted(lab, things):
    """The names of all the lab's methods that do not answer Forbidden when aimed at the things."""
    given = {"limit": 9, "planner": "toy", "values": {}, "group": "g", "kind": "run", "change": adding("new")}
    given |= {"data": PNG, "media_type": "image/png", "box": BOX, "name": "New", "spec": {}, "total": 1}
    given |= {"deployment": field(), "result": solve("toy", field())}
    given |= {"edits": [], "token": "t", "holder": field()}
    given |= {f"{kind}_id": id for kind, id in things.items()}
    names = [name for name, _ in inspect.getmembers(Lab, inspect.isfunction) if not name.startswith("_")]
    allowed = set()
    for name in sorted(names, key=lambda name: name.startswith(("clear", "delete", "restore"))):
        method = getattr(lab, name)
        usual = "deployment" if method.__module__.endswith("deployments") else "run"
        kind = next((k for k in things if k in name), usual)
        needed = [p.name for p in inspect.signature(method).parameters.values() if p.default is p.empty]
        try:
            method(*(things[kind] if parameter == "id" else given[parameter] for parameter in needed))
        except Forbidden:
            continue
        allowed.add(name)
    return allowed, set(names)


def test_a_stranger_may_do_nothing(store, things):
    assert permitted(outsider(store), things)[0] == set()
    with pytest.raises(Forbidden):
        outsider(store).run("no such id")


def test_a_link_opens_one_thing_for_reading(store, things):
    reading_a_run = {"run", "run_deployment", "run_result", "run_background_image", "variants"}
    assert permitted(outsider(store, ("run", things["run"])), things)[0] == reading_a_run
    reading_an_experiment = {"experiment", "experiment_rows", "experiment_deployment"}
    assert (
        permitted(outsider(store, ("experiment", things["experiment"])), things)[0] == reading_an_experiment
    )


def test_another_member_may_read_and_copy_but_not_change(other, things):
    allowed, every = permitted(other, things)
    changing = (
        "edit",
        "delete",
        "restore",
        "set",
        "place",
        "clear",
        "stop",
        "resume",
        "rename",
        "save",
        "keep",
        "check",
        "share",
        "revoke",
    )
    assert every - allowed == {name for name in every if name.startswith(changing)}


@pytest.mark.parametrize("name", ["owner", "admin"])
def test_the_owner_and_an_admin_may_do_everything(store, things, name):
    allowed, every = permitted(member(store, name, admin=name == "admin"), things)
    assert allowed == every


def test_a_shared_run_brings_only_its_owners_grouped_variants(store, owner, other, things):
    run = things["run"]
    visitor = outsider(store, ("run", run))
    own = owner.start_variant(run, {}, group="g")
    for hidden in (
        other.start_variant(run, {}, group="g"),
        owner.start_variant(run, {}),
        owner.restart_run(run),
    ):
        with pytest.raises(Forbidden):
            visitor.run(hidden)
    assert [info.id for info in visitor.variants(run, "g")] == [visitor.run(own).id]
    assert len(other.variants(run, "g")) == 2
    assert (visitor.run(run).deployment_id, visitor.run(run).owner) == (None, "")
    owner.delete_run(run)
    with pytest.raises(NotFound):
        visitor.run(run)


def test_a_revoked_token_stays_dead_when_the_run_is_shared_again(store, owner, things):
    first = owner.share("run", things["run"])
    assert owner.share("run", things["run"]) == first
    owner.revoke_share("run", things["run"])
    second = owner.share("run", things["run"])
    with store.reading() as db:
        assert (opened_by(db, [first]), opened_by(db, [second])) == (set(), {("run", things["run"])})
