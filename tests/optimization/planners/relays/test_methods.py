import json
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimization.core.control import Control
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.generate import generate
from optimization.core.solving import prepare, solve
from optimization.core.verifying import faults, result_from_dict
from optimization.planners.relays.candidates import dominance
from optimization.planners.relays.methods import annealing, connectivity_repair, multicover_search
from optimization.planners.relays.network import Network
from optimization.planners.relays.planner import PLANNER
from optimization.planners.relays.report import holds_anywhere
from tests.optimization.planners.relays.fields import (
    cut_off,
    deployment,
    designed,
    fewest_by_enumeration,
    lattice,
    scattered,
)

KINDS = ["auto", "intersection", "reduced"]


def test_two_sensors_exactly_two_ranges_apart_share_a_relay():
    result = designed(deployment([(10, 50), (90, 50)]))
    (relay,) = result.plan["relays"]
    assert (relay["x"], relay["y"], result.status) == (pytest.approx(50), pytest.approx(50), "optimal")


def test_a_relay_exactly_in_range_of_the_sink_and_its_energy():
    result = designed(deployment([(240, 0)], [(200, 0)]), candidates="given")
    assert result.plan["flows"] == [("r1", "sink", 10)]
    # 10 bits × (50 + 50 + 0.1 × 200²) nJ, from 5 J.
    assert result.metrics["peak_energy"] == pytest.approx(41e-6)
    assert result.metrics["rounds"] == 121_951


@pytest.mark.parametrize("kind", KINDS)
def test_a_distant_sink_gets_a_chain(kind):
    assert designed(deployment([(950, 0)]), candidates=kind).objective == 5


@pytest.mark.parametrize(("links", "relays"), [(1, 5), (2, 9), (3, 13)])
def test_each_forwarder_asked_for_adds_a_relay_to_each_hop(links, relays):
    result = designed(deployment([(1030, 0)]), relay_links=links)
    assert (result.objective, result.status, holds_anywhere(result)) == (relays, "optimal", True)


def test_two_far_groups_share_a_chain():
    result = designed(deployment([(990, 0), (1000, 10), (990, 150), (1000, 160)]))
    assert result.objective == 6


def test_the_longest_lived_of_the_smallest_designs_is_chosen():
    result = designed(deployment([(100, 0)], [(130, 0), (100, 30), (65, 0)]), candidates="given")
    assert [(relay["x"], relay["y"]) for relay in result.plan["relays"]] == [(65, 0)]


def test_a_free_relay_moves_towards_the_sink():
    (relay,) = designed(deployment([(150, 20), (150, -20)])).plan["relays"]
    assert relay["x"] == pytest.approx(150 - (40**2 - 20**2) ** 0.5, abs=0.5)


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_flows_split_to_meet_a_budget(solver, method):
    # 10 bits cost 11 µJ over the 100 m from either inner site, and 2.3 µJ over the 36 m to it.
    field = deployment([(170, 0)], [(130, 0), (98, 17), (98, -17)])
    result = designed(
        field, candidates="given", relay_range=100, max_energy=6e-6, solver=solver, method=method
    )
    assert (result.objective, result.status) == (3, "optimal")
    assert [bits for *_, bits in result.plan["flows"]] == pytest.approx([5] * 4)


def test_the_tighter_of_lifetime_and_budget_holds():
    field = deployment([(140, 0)], [(100, 0), (50, 0)])
    assert designed(field, candidates="given", max_energy=1, min_rounds=450_000).objective == 1
    longer = designed(field, candidates="given", max_energy=1, min_rounds=500_000)
    assert (longer.objective, longer.metrics["rounds"]) == (2, 1_428_571)
    assert designed(field, candidates="given", max_energy=1e-5, min_rounds=1).objective == 2


@given(st.integers(0, 10**6), st.integers(1, 2), st.integers(1, 2))
def test_the_count_is_that_of_enumeration(seed, sensor_links, relay_links):
    sensors, sites = scattered(seed, 5, 100), scattered(seed + 1, 10, 100)
    settings = {
        "sensor_range": 45,
        "relay_range": 55,
        "sensor_links": sensor_links,
        "relay_links": relay_links,
    }
    result = designed(deployment(sensors, sites), candidates="given", **settings)
    fewest = fewest_by_enumeration(sensors, sites, (0, 0), settings)
    assert (result.objective, result.status) == (fewest, "infeasible" if fewest is None else "optimal")


@pytest.mark.parametrize("seed", range(3))
def test_solvers_and_methods_agree_under_a_budget(seed):
    field = deployment(scattered(seed, 8, 90), lattice(3, 33), rates=[5, 10, 20, 0, 10, 10, 7, 3])
    settings = {"candidates": "given", "relay_range": 60, "max_energy": 1.9e-5}
    ours, theirs = designed(field, **settings), designed(field, **settings, method="exact", solver="gurobi")
    assert (ours.status, ours.objective) == (theirs.status, theirs.objective) == ("optimal", ours.bound)
    assert ours.metrics["peak_energy"] == pytest.approx(theirs.metrics["peak_energy"], rel=1e-3)
    searched = designed(field, **settings, method="search")
    assert searched.bound <= ours.objective <= searched.objective


@pytest.mark.parametrize(("sensor_links", "relay_links"), [(2, 2), (3, 3), (3, 2), (2, 3)])
def test_every_sensor_stays_connected_whichever_relays_fail(sensor_links, relay_links):
    field = deployment(scattered(3, 25, 150), sink=(-120, 0))
    result = designed(
        field, sensor_links=sensor_links, relay_links=relay_links, relay_range=90, method="search"
    )
    names = [relay["id"] for relay in result.plan["relays"]]
    failures = list(combinations(names, min(sensor_links, relay_links) - 1))
    assert len(failures) >= 10
    assert not any(cut_off(result, failed) for failed in failures)


def test_rerouting_loses_the_sensors_that_networkx_loses():
    result = designed(deployment(scattered(5, 30, 250)), relay_range=90, method="search")
    whole, losses = Network.of(result), set()
    for failed in [*combinations(whole.relays, 1), whole.relays[::2], whole.relays]:
        left = whole.without(failed)
        served = set(left.relay_of)
        assert set(whole.relay_of) - served == cut_off(result, failed)
        delivered = sum(bits for _, head, bits in left.flows if head == "sink")
        assert delivered == pytest.approx(10 * len(served))
        losses.add(len(served))
    assert len(losses) > 3


@given(
    st.lists(
        st.tuples(st.integers(-4, 4), st.integers(-4, 4), st.sampled_from([0, 0, 0, 1])),
        min_size=1,
        max_size=8,
    ),
    st.sampled_from(KINDS),
    st.integers(1, 3),
    st.integers(1, 2),
    st.sampled_from([1e-3, 1, 1e4]),
    st.data(),
)
def test_any_layout_gets_a_checked_design(cells, kind, sensor_links, relay_links, scale, data):
    """Sensors on a lattice of the range's own pitch: circles touch, cross in threes, and coincide."""
    rates = [data.draw(st.sampled_from([0, 1e-3, 10, 1e6])) for _ in cells]
    field = deployment([tuple(40 * scale * step for step in cell) for cell in cells], rates=rates)
    ranges = {"sensor_range": 40 * scale, "relay_range": 120 * scale}
    links = {"sensor_links": sensor_links, "relay_links": relay_links}
    result = designed(field, candidates=kind, method="search", **ranges, **links)
    assert sensor_links <= result.bound <= result.objective
    assert faults(result_from_dict(json.loads(json.dumps(result.to_dict())))) == []


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("links", [1, 2])
def test_no_other_positions_beat_a_bound_that_holds_anywhere(seed, links):
    field = deployment(scattered(seed, 20, 130))
    free = designed(field, sensor_links=links)
    assert (free.status, holds_anywhere(free)) == ("optimal", True)
    for others in ({"candidates": "intersection"}, {"candidates": "grid", "grid_cells": 3000}):
        assert designed(field, sensor_links=links, **others).objective >= free.objective


@pytest.mark.parametrize("radio", [{}, {"crossover": 30, "amplifier": 1e-11, "far_amplifier": 1e-13}])
def test_a_required_lifetime_buys_relays(radio):
    field = generate("relays", sensors=40)
    plain = designed(field, **radio)
    longer = designed(field, min_rounds=2 * plain.metrics["rounds"], **radio)
    assert longer.metrics["rounds"] >= 2 * plain.metrics["rounds"]
    assert plain.objective < longer.objective <= 2 * plain.objective


def test_the_base_case_beats_the_paper_and_repeats():
    first, second = (designed(generate("relays")) for _ in range(2))
    assert first.status == "optimal"
    assert first.objective < 14
    assert first.plan == second.plan


def test_heights_count():
    flat, tall = deployment([(50, 0), (50, 70)]), deployment([(50, 0, 0), (50, 70, 60)])
    assert (designed(flat).objective, designed(tall).objective) == (1, 2)
    assert "z" in designed(tall).plan["relays"][0]
    # Seen from above one relay would do, and no more than that is proved.
    assert (designed(tall).bound, designed(tall).status) == (1, "feasible")


def test_invented_ids_avoid_the_users():
    field = Deployment((Node("r1", Kind.SENSOR, 90, 0), Node("r2", Kind.SINK, 0, 0)))
    assert designed(field).plan["flows"] == [("r3", "r2", 10)]


def test_sensors_without_data_still_get_relays():
    result = designed(deployment([(300, 0)], rates=[0]), max_energy=1e-9)
    assert (result.objective, result.plan["flows"], result.metrics["rounds"]) == (2, [], None)


@pytest.mark.parametrize("kind", [*KINDS, "grid"])
def test_no_time_still_leaves_a_design(kind):
    result = solve("relays", generate("relays"), time_limit=1e-6, candidates=kind)
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert result.bound >= 7


def test_cancelling_keeps_the_design_on_offer():
    task, control = prepare("relays", generate("relays", sensors=60), {}), Control()
    control.cancel()
    result = task.run(control)
    assert result.stopped == "cancelled"
    assert task.best_so_far(control).plan == result.plan


def test_warming_up_loads_every_signature_that_a_solve_uses():
    PLANNER.warm_up()
    designed(
        deployment(scattered(0, 12, 200), lattice(6, 38)), candidates="given", relay_range=80, method="search"
    )
    designed(deployment(scattered(0, 12, 200)), relay_range=80, method="search", min_rounds=200_000)
    kernels = [
        annealing._run,
        multicover_search._search,
        multicover_search._flip,
        dominance._undominated,
        connectivity_repair._extend,
        connectivity_repair._usable,
    ]
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)


def test_the_origin_is_no_sink():
    field = deployment([(0, 0), (5, 5)], [(10, 0), (10, 9), (55, 0), (55, 9)], sink=(100, 0))
    result = designed(field, candidates="given", relay_range=60, method="search")
    assert [head for _, head, _ in result.plan["flows"]] == ["sink", "r1"]
