"""Who gets a slot when, with the test playing the workers."""

import pytest
from sqlalchemy import select

from motewise import InputError
from motewise.jobs.dispatcher import Pulses
from motewise.store import batches, slots
from motewise.store.schema import jobs
from motewise.store.slots import Cause, Ending
from tests.motewise.service.toy import field


def start(lab, how_many=1):
    id = lab.create_deployment(field())
    return [lab.start_run(id, "toy", {}) for _ in range(how_many)]


def fill(store, **workers):
    """The jobs that begin now."""
    with store.writing() as db:
        return [slots.begin(db, slots.assign(db, each)) for each in slots.assignments(db, workers)]


def end(store, job, cause=Cause.STOPPED, trial=None):
    with store.writing() as db:
        slots.release(db, job.id, Ending(cause, "It broke.", trial))


def take(store, job, most):
    with store.writing() as db:
        batches.hand_back(db, job.id)
        experiment = batches.next_experiment(db)
        return experiment.id, batches.claim(db, job.id, experiment, most)


def test_members_take_turns_and_see_their_places(store, owner, other):
    a = start(owner, 4)
    [job] = fill(store, one=1)
    b = start(other, 2)
    expected = [b[0], a[1], b[1], a[2], a[3]]
    assert [owner.run(run).place for run in (a[0], *expected)] == [None, 1, 2, 3, 4, 5]
    for run in expected:
        assert fill(store, one=1) == []
        end(store, job)
        [job] = fill(store, one=1)
        assert job.run_id == run


def test_the_limit_on_waiting_runs_is_each_members_own(owner, other):
    start(owner, 8)
    with pytest.raises(InputError, match="limit of 8 waiting runs"):
        start(owner)
    assert other.run(start(other)[0]).place == 2


def test_runs_spread_over_the_workers(store, owner):
    start(owner, 5)
    assert sorted(job.worker for job in fill(store, small=1, large=3)) == ["large", "large", "large", "small"]


def test_a_run_stopped_while_waiting_has_a_result_that_says_so(store, owner):
    [run] = start(owner)
    owner.stop_run(run)
    result = owner.run_result(run)
    assert (owner.run(run).state, result.stopped, result.deployment) == ("finished", "cancelled", field())
    assert fill(store, one=1) == []


def test_a_job_can_be_claimed_once(store, owner):
    start(owner)
    [job] = fill(store, one=1)
    with store.writing() as db:
        assert slots.begin(db, job.id) is None


def test_a_lost_worker_interrupts_what_had_begun_and_gives_back_the_rest(store, owner):
    begun, waiting = start(owner, 2)
    fill(store, one=1)
    with store.writing() as db:
        slots.assign(db, slots.Assignment("one", waiting))
        slots.dismiss(db, "one")
        assert db.execute(select(jobs)).all() == []
    assert (owner.run(begun).state, owner.run(waiting).place) == ("interrupted", 1)


def test_a_run_starts_beside_a_sweep_which_then_gives_way(store, owner, other):
    owner.create_experiment("Long", {}, 1000)
    sweeping = fill(store, one=2)
    assert [job.run_id for job in sweeping] == [None, None]
    [run] = start(other)
    assert [job.run_id for job in fill(store, one=2)] == [run]
    with store.writing() as db:
        assert batches.crowded_out(db, sweeping[0], 2)
        batches.leave(db, sweeping[0].id)
        assert not batches.crowded_out(db, sweeping[1], 2)


def test_a_member_with_many_experiments_gets_no_more_turns(store, owner, other):
    mine = [owner.create_experiment(name, {}, 100) for name in "ab"]
    theirs = other.create_experiment("c", {}, 100)
    [job] = fill(store, one=1)
    turns = [take(store, job, 1)[0] for _ in range(8)]
    assert [turns.count(id) for id in (*mine, theirs)] == [2, 2, 4]


def test_rows_of_a_lost_job_go_to_the_next_and_a_trial_that_crashes_twice_fails(store, owner):
    id = owner.create_experiment("Sweep", {}, 10)
    for cause in Cause.LOST, Cause.CRASHED, Cause.CRASHED:
        assert owner.experiment_rows(id) == []
        [job] = fill(store, one=1)
        assert take(store, job, 3) == (id, [0, 1, 2])
        end(store, job, cause, trial=1)
    assert [(row.number, row.status, row.message) for row in owner.experiment_rows(id)] == [
        (1, "failed", "It broke.")
    ]
    assert take(store, fill(store, one=1)[0], 3) == (id, [0, 2])


def test_a_worker_is_dead_only_after_a_silence_that_was_watched():
    pulses = Pulses(silence=10)
    assert pulses.observe({"a": 0, "b": 7}, 1000) == (set(), set())
    assert pulses.observe({"a": 1, "b": 7}, 1001) == ({"a"}, set())
    assert pulses.observe({"a": 1, "b": 7}, 1500) == ({"a"}, set())
    verdicts = [pulses.observe({"a": second, "b": 7}, second) for second in range(1501, 1512)]
    assert (verdicts[0], verdicts[-1]) == (({"a"}, set()), ({"a"}, {"b"}))
