"""Plans and bounds against brute force on random directed tables, and under changes that must not matter."""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

from optimization.core.solving import prepare, solve
from optimization.planners.clusters.check import _Replay
from optimization.planners.clusters.methods import dispatch
from tests.optimization.planners.clusters.fields import random_table, scattered

RADIO = {"radio": "sx1276", "spreading_factor": 9, "interval": 60, "listen": 0.002, "period": 2e6}


def lived(field, **settings):
    return solve("clusters", field, time_limit=600, **settings)


def unsplit_periods(replay):
    """Every period with two heads and one sink in which nobody splits data, as the checker replays it."""
    keep = 1 - replay.settings.aggregation
    for (a, b), sink in product(combinations(replay.sensors, 2), replay.sinks):
        options = [[head for head in (a, b) if replay.link(name, head)[3]] for name in replay.sensors]
        for chosen, onward in product(product(*options), ((sink, sink), (b, sink), (sink, a))):
            uplinks = [(name, head, 1.0) for name, head in zip(replay.sensors, chosen, strict=True)]
            held = [keep * sum(replay.rate[name] for name, to, _ in uplinks if to == head) for head in (a, b)]
            sent = held[0] + held[1] * (onward[1] == a), held[1] + held[0] * (onward[0] == b)
            flows = [flow for flow in zip((a, b), onward, sent, strict=True) if flow[2]]
            if all(replay.link(head, end)[3] for head, end, _ in flows):
                period = {"heads": [a, b], "sinks": [sink], "uplinks": uplinks, "flows": flows}
                yield period, replay.spend(period), replay.delivered(uplinks, flows)


def case(seed, hardware, mains, tightness, **settings):
    """`tightness` places the required delivery between that of the mean period and that of the best."""
    field = random_table(seed, batteries=(3000, 12000) if hardware else (0.05, 0.25))
    field = replace(field, nodes=(field.nodes[0]._replace(mains=mains), *field.nodes[1:]))
    settings |= {"heads": 2, "sinks": 1, "min_delivery": 0, **(RADIO if hardware else {})}
    replay = _Replay(field, prepare("clusters", field, settings).settings)
    periods = list(unsplit_periods(replay))
    if tightness and periods:
        shares = [delivered for *_, delivered in periods]
        settings["min_delivery"] = float(np.mean(shares) + tightness * (max(shares) - np.mean(shares)))
    return field, settings, replay, periods


CASES = st.integers(0, 10**6), st.booleans(), st.booleans(), st.sampled_from([0, 0.5, 0.9])
HOW = [{"method": "auto"}, {"method": "exact"}]
HOW += [{"method": "benders", "benders_cuts": cuts} for cuts in ("core_point", "two_phase", "plain")]


@pytest.mark.slow
@examples(max_examples=16)
@given(*CASES, st.sampled_from(["total", "peak", "balanced"]), st.sampled_from(HOW))
def test_no_period_beats_the_plan_or_the_bound(seed, hardware, mains, tightness, policy, how):
    field, settings, replay, periods = case(seed, hardware, mains, tightness, policy=policy, periods=1)
    values = [
        replay.own_objective(period, used)
        for period, used, delivered in periods
        if delivered >= settings["min_delivery"] and all(used[name] <= replay.battery[name] for name in used)
    ]
    result = lived(field, **settings, **how)
    if not periods:
        assert result.status == "infeasible"
    elif values:
        assert result.bound <= min(values) * (1 + 1e-6)
        assert result.objective <= min(values) * (1.05 if tightness else 1.0002)
        assert result.metrics["delivery_percent"] >= 100 * settings["min_delivery"] - 1e-4


@pytest.mark.slow
@examples(max_examples=7)
@given(*CASES, st.booleans())
def test_no_life_beats_the_bound(seed, hardware, mains, tightness, by_prices_alone):
    field, settings, replay, periods = case(seed, hardware, mains, tightness)
    with pytest.MonkeyPatch.context() as patch:
        if by_prices_alone:
            patch.setattr(dispatch, "is_small", lambda _instance: False)
        result = lived(field, **settings)
    if not periods:
        assert result.status == "infeasible"
        return
    shares = [[used[name] / replay.battery[name] for name in used] for _, used, _ in periods]
    missing = [settings["min_delivery"] - delivered for *_, delivered in periods]
    limits = [LinearConstraint(np.transpose(shares), ub=1), LinearConstraint(100 * np.array([missing]), ub=0)]
    found = milp(-np.ones(len(periods)), constraints=limits, integrality=1, options={"node_limit": 1})
    longest = round(-found.fun)
    assert longest == 0 or result.bound >= longest
    assert (result.objective or 0) >= (
        math.floor(0.8 * longest) - 1 if by_prices_alone else longest - bool(tightness)
    )


def moved(field, rng):
    """Turned, shifted and in another order."""
    turn, shift = np.exp(1j * rng.uniform(0, 7)), complex(*rng.uniform(-1e4, 1e4, 2))
    spots = [complex(node.x, node.y) * turn + shift for node in field.nodes]
    nodes = [node._replace(x=spot.real, y=spot.imag) for node, spot in zip(field.nodes, spots, strict=True)]
    return replace(field, nodes=tuple(nodes[n] for n in rng.permutation(len(nodes))))


@pytest.mark.slow
@pytest.mark.parametrize("seed", (0, 2))
def test_no_run_beats_the_bound_of_another(seed):
    rng, field = np.random.default_rng(seed), scattered(seed, 7, 3, (0.05, 0.2))
    shared = {"heads": 3, "radio_range": (None, 40, 45)[seed], "single_head": seed == 2}
    lives = [
        lived(moved(field, rng), policy=policy, seed=number, **shared)
        for number, policy in enumerate(("lookahead", "lookahead", "balanced", "total"))
    ]
    assert max(life.objective for life in lives) <= min(life.bound for life in lives)
    shared |= {"policy": ("total", "peak", "balanced")[seed], "periods": 1, "gap": 0.01}
    periods = [
        lived(moved(field, rng), method=method, seed=number, **shared)
        for number, method in enumerate(("auto", "exact", "search", "benders", "parallel"))
    ]
    assert min(period.objective for period in periods) >= max(period.bound for period in periods) * (1 - 1e-6)
