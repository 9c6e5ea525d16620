from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimization.planners.tiers.flow_decomposition import Route, split_into_routes


def test_a_split_flow_gives_two_routes():
    links = [("a", "h", 1, 9), ("a", "b", 2, 1), ("b", "h", 2, 4)]
    routes = list(split_into_routes(links, {"a": 3, "b": 0}))
    assert routes == [Route(["a", "b", "h"], 2, 5), Route(["a", "h"], 1, 9)]


@given(st.lists(st.tuples(*[st.sampled_from("abcde")] * 2, st.sampled_from([0.1, 0.2, 1, 7])), max_size=25))
def test_routes_and_loops_add_up_to_any_flow(links):
    supplies, carried, routed = Counter(), Counter(), Counter()
    for tail, head, amount in links:
        supplies[tail] += amount
        supplies[head] -= amount
        carried[tail, head] += amount
    for route in split_into_routes([(*link, 1) for link in links], supplies):
        for link in pairwise(route.nodes):
            routed[link] += route.amount
    assert dict(routed) == pytest.approx(dict(carried))
