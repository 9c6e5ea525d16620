"""Three generated sites, whose answers come in days. None of them is a real place or a real survey."""

from collections.abc import Callable
from typing import NamedTuple

from optimization.core.deployment import Deployment
from optimization.examples.office import office
from optimization.examples.survey import survey
from optimization.examples.vineyard import vineyard


class Example(NamedTuple):
    """`planner` is the question that it opens on."""

    title: str
    description: str
    planner: str
    draw: Callable[[], Deployment]


EXAMPLES = {
    "vineyard": Example(
        "A LoRa vineyard on a hillside",
        "A ridge hides some soil probes from the gateway. Where do relays go?",
        "relays",
        vineyard,
    ),
    "office": Example(
        "An office floor with walls",
        "Each room must be watched at all times. Which sensors can sleep, and when?",
        "covers",
        office,
    ),
    "survey": Example(
        "A surveyed network that loses frames",
        "Every link was measured. Which way should each report travel?",
        "events",
        survey,
    ),
}
