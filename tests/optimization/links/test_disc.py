import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.core.geometry import distances
from optimization.core.settings import Settings
from optimization.links.choose import link_source
from optimization.links.disc import pairs_within
from optimization.links.ranges import range_to_reach


def linked(xs, reach, **options):
    source = link_source(Deployment([Node(f"s{n}", Kind.SENSOR, x, 0) for n, x in enumerate(xs)]), Settings())
    return source.between(source.radios(Kind.SENSOR), source.radios(Kind.SENSOR), reach, **options)


@given(st.integers(0, 10**6))
def test_pairs_match_the_distance_matrix(seed):
    rng = np.random.default_rng(seed)
    a, b, reach = (
        rng.integers(0, 6, (20, 3)) * 1.0,
        rng.integers(0, 6, (15, 3)) * 1.0,
        rng.integers(0, 5, 20) * 1.0,
    )
    rows, columns, _ = pairs_within(a, b, reach)
    assert np.array_equal([rows, columns], np.nonzero(distances(a, b) <= reach[:, None]))


def test_a_distance_equal_to_the_range_is_within_it():
    table = linked([0.1, 0.4, 0.4], 0.3)
    assert len(table) == 6
    assert (table.tails != table.heads).all()


def test_too_many_pairs_are_refused():
    with pytest.raises(InputError, match="Shorten the range"):
        linked([0] * 100, 1, most=500)


@pytest.mark.parametrize("extent", [(100, 100, 0), (100, 0, 0), (20, 20, 20), (0, 0, 0)])
@pytest.mark.parametrize("count", [1, 30, 260])
def test_the_range_to_reach_a_sink_is_the_least_longest_hop(count, extent):
    rng = np.random.default_rng(count)
    points, sinks = (rng.random((count, 3)) * extent).round(), rng.random((2, 3)) * 100
    expected, between = distances(points, sinks).min(axis=1), distances(points, points)
    for _ in range(count):
        expected = np.maximum(between, expected).min(axis=1)
    assert range_to_reach(points, sinks) == pytest.approx(expected)
