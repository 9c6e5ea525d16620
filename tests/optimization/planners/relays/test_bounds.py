"""Bounds that must hold wherever relays stand."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimization.core.control import Control
from optimization.core.deployment import Kind, Node
from optimization.core.generate import generate
from optimization.planners.relays.bounds import combinatorial, energy_prices
from optimization.planners.relays.bounds.anywhere import bound_on_equal_discs
from optimization.planners.relays.instance import build_instance
from optimization.planners.relays.methods import steiner_annealing
from optimization.planners.relays.settings import RelaySettings
from tests.optimization.planners.relays.fields import deployment, designed, scattered

SEEDS = st.integers(0, 10**6)


@pytest.fixture(autouse=True)
def brief_search(monkeypatch):
    monkeypatch.setattr(steiner_annealing, "_TRIES", 8)


def test_chains_meet_where_no_sensor_is():
    result = designed(deployment([(380, 170), (110, 290), (210, 60), (430, 470), (30, 380)]))
    assert (result.objective, result.status) == (6, "optimal")


def test_chains_in_opposite_directions_share_nothing():
    instance = build_instance(deployment([(600, 0), (-600, 0), (0, 420)]), RelaySettings())
    assert (combinatorial.chain_bound(instance), bound_on_equal_discs(instance, 99, Control())) == (3, 8)


@pytest.mark.slow
@settings(max_examples=12)
@given(SEEDS, st.integers(1, 2), st.integers(1, 2), st.booleans(), st.booleans())
def test_no_turn_shift_order_seed_or_grid_beats_a_bound(seed, sensor_links, relay_links, hilly, two_sinks):
    rng, results = np.random.default_rng(seed), []
    points = np.column_stack([scattered(seed, 7, 420), hilly * rng.uniform(0, 25, 7)])
    for run, values in enumerate(
        [{}, {"method": "search"}, {"candidates": "grid", "grid_cells": 900, "method": "search"}]
    ):
        cos, sin = math.cos(turn := rng.uniform(0, 7)), math.sin(turn)
        sink, other, *sensors = (points @ [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]] + 1000 * run).tolist()
        field = deployment(rng.permutation(sensors).tolist(), sink=sink, rates=[0] * 5)
        field = field.adding([Node("other", Kind.SINK, *other)] * two_sinks)
        results.append(
            designed(
                field, relay_range=110, sensor_links=sensor_links, relay_links=relay_links, seed=run, **values
            )
        )
    assert max(result.bound for result in results[:2]) <= min(
        result.objective or math.inf for result in results
    )


@settings(max_examples=8)
@given(SEEDS, st.sampled_from([{}, {"crossover": 40, "far_amplifier": 1e-14}]))
def test_no_design_beats_the_prices_at_its_own_peak(seed, radio):
    """Sites in a row at the thriftiest distance make a design that comes close to the bound."""
    rng = np.random.default_rng(seed)
    sensors, sites = np.add(scattered(seed, 6, 20), (190, -10)).tolist(), [(32 * n, 0) for n in range(1, 7)]
    field = deployment(sensors, sites, rates=rng.uniform(0, 20, 6).tolist())
    result = designed(field, candidates="given", relay_range=33, method="search", **radio)
    instance = build_instance(
        field, RelaySettings(max_energy=result.metrics["peak_energy"], relay_range=99, **radio)
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(energy_prices, "_MOST_CELLS", 3000)
        patch.setattr(energy_prices, "_RINGS", 200)
        assert result.objective / 2 <= energy_prices.price_bound(instance, 99, Control()) <= result.objective


@pytest.mark.slow
def test_prices_beat_the_total_energy_on_the_papers_field():
    instance = build_instance(generate("relays"), RelaySettings(max_energy=150e-6))
    # A design of 18 relays is known.
    assert (
        combinatorial.energy_bound(instance) + 2 <= energy_prices.price_bound(instance, 18, Control()) <= 18
    )
