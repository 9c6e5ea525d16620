import math

import numpy as np
import pytest
from scipy.special import fresnel

from optimization.core.deployment import Box, Deployment, Kind, Node
from optimization.core.settings import Settings
from optimization.core.site import Terrain, Wall
from optimization.links.choose import link_source
from optimization.links.hardware import hardware
from optimization.links.inspection import link_report, signal_grid
from optimization.links.obstruction import knife_edge
from optimization.links.predicted import reliable_range
from optimization.links.profiles import lora_airtime, oqpsk_airtime
from optimization.links.propagation import terrain_loss
from tests.optimization.links.tables import FREE_SPACE, all_links, strength


def pair(metres, **site):
    return Deployment([Node("a", Kind.SENSOR, 0, 0), Node("b", Kind.SINK, metres, 0)], **site)


# From avbentem/airtime-calculator.
@pytest.mark.parametrize(
    ("payload", "factor", "milliseconds"),
    [(14, 7, 46.336), (25, 7, 61.696), (25, 8, 113.152), (25, 11, 823.296)],
)
def test_lora_airtimes(payload, factor, milliseconds):
    assert 1e3 * lora_airtime(payload, factor) == pytest.approx(milliseconds)


def test_the_longest_frame_of_802_15_4():
    assert oqpsk_airtime(127) == pytest.approx(4.256e-3)


@pytest.mark.parametrize("v", [-0.5, 0, 0.5, 1, 2.4, 5])
def test_a_knife_edge_loses_what_the_fresnel_integrals_say(v):
    """The exact loss of ITU-R P.526, which is 6 dB at grazing incidence."""
    sine, cosine = fresnel(v)
    assert knife_edge(v) == pytest.approx(
        -20 * math.log10(math.hypot(1 - cosine - sine, cosine - sine) / 2), abs=0.15
    )


def test_free_space():
    assert strength(pair(1000), frequency=868, antenna_gain=2) == pytest.approx(4 - 91.22, abs=0.01)


@pytest.mark.parametrize(
    ("walls", "loss"),
    [
        ([(3, -2, 3, 2), (6, 2, 6, -2)], 14),
        ([(3, -2, 3, 0), (3, 0, 3, 2)], 7),
        ([(3, 0, 2, 2), (3, 0, 4, 2)], 0),
        ([(3, 0, 2, -2), (3, 0, 4, -2)], 0),
        ([(2, 0, 8, 0), (11, -2, 11, 2), (0, -2, 0, 2)], 0),
    ],
    ids=["two walls", "a joint", "a corner on the left", "on the right", "along, beyond and at the node"],
)
def test_each_wall_that_is_crossed_counts_once(walls, loss):
    walled = pair(10, walls=[Wall(*ends, loss=7) for ends in walls])
    assert strength(pair(10)) - strength(walled) == pytest.approx(loss)


def test_a_material_loses_more_at_a_higher_frequency():
    assert [Wall(0, 0, 1, 1, "concrete").loss_at(megahertz) for megahertz in (868, 2440)] == [7.5, 14.8]


@pytest.mark.parametrize("northwards", [False, True])
@pytest.mark.parametrize(("top", "v"), [(140, 4.307), (100, 0), (97, -0.323)])
def test_one_ridge_is_a_knife_edge_with_bullington_s_correction(top, v, northwards):
    """Antennas at 100 m and 2 km apart, at 868 MHz: v = h · √(2 · 2000 / (0.3454 · 1000²))."""
    heights = np.zeros((3, 201))
    heights[:, 100] = top - 1000**2 / 1.7e7
    a, b = np.array([[0.0, 0, 100]]), np.array([[0.0, 2000, 100] if northwards else [2000.0, 0, 100]])
    terrain = Terrain(-15, 2005, 10, heights.T) if northwards else Terrain(-5, 15, 10, heights)
    expected = knife_edge(v) + (1 - math.exp(-knife_edge(v) / 6)) * 10.04
    assert [terrain_loss(terrain, *ends, 868)[0] for ends in ((a, b), (b, a))] == pytest.approx(
        [expected] * 2, abs=0.05
    )


def test_nodes_stand_on_the_ground_and_a_mast_clears_a_hill():
    hill = Terrain(-50, 50, 100, [[500, 500, 520, 500, 500]])
    low = pair(400, terrain=hill)
    high = low.with_nodes(node._replace(antenna_height=40) for node in low.nodes)
    assert strength(high) == pytest.approx(strength(pair(400)))
    assert strength(low) < strength(high) - 30
    report = link_report(link_source(low, Settings.parse(FREE_SPACE)), *low.nodes)
    assert (report.profile.sight[0], report.profile.ground.max()) == pytest.approx((502, 520), abs=0.3)
    assert report.profile.fresnel.max() == pytest.approx(math.sqrt(0.1229 * 100), 1e-3)
    for place, line in enumerate(report.budget):
        if line.total:
            assert sum(b.value for b in report.budget[:place] if not b.total) == pytest.approx(line.value)


def test_the_range_that_follows_from_a_radio_delivers_99_per_cent():
    metres = reliable_range(hardware(pair(1), Settings(radio="sx1276")), 3)
    assert all_links(pair(metres), radio="sx1276").arrives == pytest.approx([0.99, 0.99])


def test_the_signal_map_has_north_first_and_shows_a_wall_s_shadow():
    site = pair(1, walls=[Wall(-50, 5, 50, 5, loss=20)])
    grid = signal_grid(
        link_source(site, Settings.parse(FREE_SPACE)), site.nodes[:1], Box(-20, -20, 20, 20), 4
    )
    assert grid[3] - grid[0] == pytest.approx([20] * 4)
