import random
from collections import Counter
from dataclasses import replace

import pytest

from optimization.core.completion import complete
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.settings import Settings
from optimization.core.site import Measurements, Zone
from optimization.core.traffic import Route, Step, Traffic
from optimization.links.assessment import assess
from optimization.links.hardware import hardware
from optimization.links.plain import PlainLinks

NODES = [Node("far", Kind.SENSOR, 0, 0), Node("mid", Kind.SENSOR, 10, 0), Node("s", Kind.SINK, 20, 0)]
PDR = {
    ("far", "mid"): 0.7,
    ("mid", "far"): 0.5,
    ("mid", "s"): 0.6,
    ("s", "mid"): 0.9,
    ("far", "s"): 0.2,
    ("s", "far"): 0.3,
}
LOSSY = Deployment(NODES, measurements=Measurements.of([(*pair, pdr) for pair, pdr in PDR.items()]))
LORA = {"radio": "sx1276", "links": "disc", "spreading_factor": 9, "tx_current": 44, "sensing_current": 0}
LORA |= {"listen": 0.001, "self_discharge": 0, "retries": 0}


def chain(rate):
    return Traffic([Step(1, [Route("far", rate, ["far", "mid", "s"]), Route("mid", rate, ["mid", "s"])])])


def test_a_frame_by_frame_simulation_agrees_on_split_flows():
    flows = [("far", "mid", 3), ("far", "s", 1), ("mid", "s", 4)]
    traffic = Traffic([Step(1, [Route("far", 4, ["far"]), Route("mid", 1, ["mid"])], flows)])
    found, rng = assess(LOSSY, Settings(retries=2), traffic), random.Random(1)
    arrived, frames, attempts = Counter(), Counter(), Counter()
    for owner in ["far"] * 16_000 + ["mid"] * 4000:
        here = owner
        while here not in ("s", None):
            link, heard = (here, "mid" if here == "far" and rng.random() < 0.75 else "s"), False
            frames[link] += 1
            for _ in range(3):
                attempts[link] += 1
                heard |= (got := rng.random() < PDR[link])
                if got and rng.random() < PDR[link[::-1]]:
                    break
            here = link[1] if heard else None
        arrived[owner] += here == "s"
    assert found.metrics == pytest.approx(
        {"delivery_percent": arrived.total() / 200, "worst_delivery_percent": arrived["far"] / 160}, abs=0.7
    )
    for link, use in found.links.items():
        assert use.attempts == pytest.approx(attempts[link] / frames[link], rel=0.015)
    plain = PlainLinks(LOSSY, Settings(retries=2))
    shares = plain.arrivals([(LOSSY.by_id[a], LOSSY.by_id[b], amount) for a, b, amount in flows], NODES[2:])
    assert {id: shares[id] for id in ("far", "mid")} == pytest.approx(found.delivered)


def test_days_by_hand():
    """`mid` sends two frames of 185.344 ms in each interval, and receives one."""
    found = assess(Deployment(NODES), Settings.parse(LORA), chain(1 / 900))
    assert found.lifetime_days == pytest.approx(100 / (0.005 + 0.0108 + 0.185344 * (2 * 44 + 10.8) / 900))
    assert (found.busiest, found.warnings) == ("mid", [])
    assert found.charges["mid"].receiving == pytest.approx(0.185344 * 10.8 / 900)


def test_acknowledgements_self_discharge_and_the_mains():
    settings = Settings.parse(LORA | {"retries": 3, "self_discharge": 2})
    found = assess(Deployment([NODES[0], NODES[1]._replace(mains=True), NODES[2]]), settings, chain(1 / 900))
    assert found.busiest == "far"
    assert found.charges["far"].sending == pytest.approx((0.185344 * 44 + 0.144384 * 10.8) / 900)
    assert found.charges["far"].self_discharge == pytest.approx(48 / 8766)


def test_a_battery_in_mah_holds_that_charge_at_any_voltage():
    stated = Deployment([NODES[0]._replace(energy=25_920)], energy_unit="mAh")
    settings = Settings(radio="sx1276", voltage=3.6)
    assert hardware(stated, settings).battery(stated.nodes) == pytest.approx([2400 * 3.6 * 3.6])
    assert hardware(replace(stated, energy_unit="J"), settings).battery(stated.nodes) == pytest.approx(
        [25_920]
    )


def test_warnings_on_the_duty_cycle_and_a_busy_channel():
    def warnings(seconds, **values):
        return " ".join(assess(Deployment(NODES), Settings.parse(LORA | values), chain(1 / seconds)).warnings)

    assert warnings(38) == warnings(30, frequency=915) == ""
    assert "“mid” would send for up to 1.2% of the time" in warnings(30)
    assert "Frames will collide" in warnings(5, frequency=915)


def test_a_zone_to_cover_gets_its_targets_once():
    zoned = Deployment(NODES, zones=[Zone("cover", ((0, 0), (20, 0), (0, 20)))])
    whole = complete(zoned, Settings())
    assert 80 <= len(whole.targets) <= 110
    assert (whole.targets.points.sum(axis=1) <= 20 + 1e-9).all()
    assert complete(whole, Settings()) == whole
