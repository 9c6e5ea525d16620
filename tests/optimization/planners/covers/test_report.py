from dataclasses import replace

import pytest

from optimization.core.generate import generate
from optimization.core.solving import solve
from optimization.planners.covers.bottlenecks import Limits, promising_spots
from optimization.planners.covers.planner import PLANNER
from tests.optimization.planners.covers.fields import chain


def test_the_sentence_names_what_limits_the_lifetime():
    assert solve("covers", chain()).message.endswith("limited by sensor s1 on the way to the sink.")
    assert solve("covers", chain(), relay_cost=0.1).message.endswith(
        "limited by the 2 sensors around target t1."
    )


def test_the_deployable_schedule_has_a_row_for_each_shift():
    relay, *sources = PLANNER.tables(solve("covers", chain()))[0].rows
    assert relay == ["s1", 0, pytest.approx(1.25), "relay", "sink1", "", "sleep"]
    assert [row[3:] for row in sources] == [["source", "s1", "t1", "sleep"]] * 2
    assert sum(row[2] - row[1] for row in sources) == pytest.approx(1.25)


def test_links_follow_the_routes():
    links = {(link.tail, link.head) for link in PLANNER.links(solve("covers", chain()))}
    assert links == {("t1", "s2"), ("t1", "s3"), ("s2", "s1"), ("s3", "s1"), ("s1", "sink1")}


@pytest.mark.parametrize("preset", ["covers", "covers-short-radio"])
def test_the_first_promising_spot_lengthens_the_lifetime(preset):
    result = solve("covers", generate(preset))
    assert (
        solve("covers", result.deployment.adding(promising_spots(result)[:1])).objective
        > result.objective * 1.01
    )


@pytest.mark.parametrize("details", [{}, {"prices": 3}, {"prices": {"s1": "high", "s2": -1, "ghost": 1}}])
def test_malformed_prices_give_no_advice(details):
    assert not Limits(replace(solve("covers", chain()), details=details)).phrase()
