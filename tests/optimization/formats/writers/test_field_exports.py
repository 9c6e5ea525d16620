"""What an installer takes along."""

import json
from dataclasses import replace
from functools import cache
from xml.etree.ElementTree import fromstring

import pytest

import motewise
from optimization.core.site import Measurements, Wall
from optimization.formats import DEPLOYMENT_WRITERS, RESULT_WRITERS, writer_for
from tests.optimization.formats.samples import read

GPX = "{http://www.topografix.com/GPX/1/1}"
FIELD = read(
    "id,kind,lat,lon,interval (min),mains,battery (mAh)\n"
    "base,sink,47,8,,,\nmid,sensor,47.001,8,,yes,\nfar,sensor,47.002,8,5,,1000\n"
).deployment
CHAIN = Measurements.of(
    [(a, b, 1.0) for pair in (("base", "mid"), ("mid", "far")) for a, b in (pair, pair[::-1])]
)


@cache
def plan():
    return motewise.solve("tiers", replace(FIELD, measurements=CHAIN), radio="sx1276", spreading_factor=9)


def test_a_configuration_tells_each_node_what_to_do():
    document = json.loads(writer_for(plan(), None, "site.config.json").write(plan()))
    base, mid, far = document["nodes"]
    assert [(node["role"], node["next_hop"], node["mains"]) for node in (base, mid, far)] == [
        ("sink", None, True),
        ("sensor", "base", True),
        ("sensor", "mid", False),
    ]
    assert (far["position"]["lat"], far["position"]["lon"], far["interval_s"], mid["interval_s"]) == (
        47.002,
        8,
        300,
        900,
    )
    assert mid["schedule"] == [{"step": 1, "senses": True, "forwards": True, "next_hops": {"base": 1}}]
    assert far["battery_days"] == pytest.approx(plan().metrics["lifetime_days"], abs=0.05)
    assert document["steps"][0]["duration_s"] == pytest.approx(86400 * plan().metrics["lifetime_days"])
    assert (document["radio"]["model"], document["radio"]["spreading_factor"]) == ("sx1276", 9)


def test_gpx_has_a_waypoint_for_each_node_and_a_route_for_each_link():
    root = fromstring(RESULT_WRITERS["gpx"].write(plan()))
    marks = {
        w.findtext(f"{GPX}name"): (float(w.get("lat")), float(w.get("lon"))) for w in root.iter(f"{GPX}wpt")
    }
    assert list(marks) == ["base", "mid", "far"] and marks["far"] == pytest.approx((47.002, 8), abs=1e-7)
    assert sorted(route.findtext(f"{GPX}name") for route in root.iter(f"{GPX}rte")) == [
        "far to mid",
        "mid to base",
    ]


@pytest.mark.parametrize("form", sorted(DEPLOYMENT_WRITERS))
def test_a_format_keeps_the_site_or_says_what_it_drops(form):
    site, writer = (
        replace(FIELD, measurements=CHAIN, walls=(Wall(0, 1, 2, 3, "glass"),)),
        DEPLOYMENT_WRITERS[form],
    )
    back, caveat = read(writer.write(site)).deployment, writer.caveat(site)
    assert (back.measurements, back.walls) == (CHAIN, site.walls) or "measured links and walls" in caveat
    assert (back.nodes, back.energy_unit) == (site.nodes, "mAh") or "intervals or mains power" in caveat
