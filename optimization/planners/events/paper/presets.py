"""The paper's three scenarios: 25 events in a 50 m square, with the sink 5 m below it."""

from optimization.core.deployment import Deployment
from optimization.core.planner import Preset
from optimization.planners.events.diagnose import diagnose
from optimization.planners.events.settings import EventSettings

_FIELD = {
    "width": 50,
    "height": 50,
    "targets": 25,
    "sink_place": "edge",
    "sink_offset": 5,
    "target_rate": 1,
    "target_rate_spread": 0.99,
}


def has_capacity(deployment: Deployment, settings: EventSettings) -> bool:
    """Split reports fit nine tenths of each link, so whole ones all but surely fit the links."""
    return not diagnose(
        deployment, settings.changed(link_capacity=settings.link_capacity and 0.9 * settings.link_capacity)
    )


def _scenario(name: str, title: str, sensors: int) -> Preset:
    description = f"{sensors} sensors report 25 events in a 50 m square to a sink just outside it."
    return Preset(name, title, description, _FIELD | {"sensors": sensors}, {}, has_capacity)


PRESETS = (
    _scenario("events", "Event routing", 50),
    _scenario("events-sparse", "Sparse event routing", 25),
    _scenario("events-dense", "Dense event routing", 100),
)
