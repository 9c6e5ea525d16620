"""What the run page shows of a relay design."""

from dataclasses import replace

from components.view import DerivedDeployment, View
from components.views.relays.charts import TRADE_OFF, charts
from components.views.relays.scene import FAILING, display
from optimization.core.deployment import Deployment, Kind
from optimization.core.phrases import amount, count, listing
from optimization.planners.relays.failures import Network, RelayResult, placed
from optimization.planners.relays.report import holds_anywhere


def advice(result: RelayResult) -> list[str]:
    network, settings = Network.of(result), result.settings
    design, lines = network.design, []
    if design.peak:
        busiest = [
            name
            for name, joules in zip(network.relays, design.energy, strict=True)
            if joules >= 0.99 * design.peak
        ]
        together = len(busiest) == len(design) > 1
        cause = "All relays run down together" if together else f"The lifetime is set by {listing(busiest)}"
        lines.append(
            f"{cause}, at {amount(design.peak, 'J', 3)} a round. "
            + ("A required lifetime buys more rounds with more relays." if settings.budget is None else "")
        )
    if not settings.failures_survived:
        lines.append("To survive any one failure, ask for 2 relays per sensor and 2 forwarders per relay.")
    if result.bound is not None and holds_anywhere(result):
        lines.append(f"Wherever they stand, it takes at least {count(int(result.bound), 'relay')}.")
    elif result.bound is not None:
        lines.append("The bound holds for the candidate positions; others might need fewer relays.")
    return [line.strip() for line in lines]


def as_deployment(result: RelayResult) -> Deployment:
    """The relays become the only sites, so that they can be moved by hand and the design solved again."""
    deployment = result.deployment
    nodes = [*(node for node in deployment.nodes if node.kind != Kind.SITE), *placed(result)]
    chosen = result.settings.model_dump(exclude_defaults=True, exclude={"method", "solver", "grid_cells"})
    return replace(
        deployment.with_nodes(nodes),
        name=f"{deployment.name}, with {count(len(placed(result)), 'relay')}",
        settings={**deployment.settings, "relays": chosen | {"candidates": "given"}},
    )


VIEW = View(
    display=display,
    charts=charts,
    advice=advice,
    picking=FAILING,
    follow_ups=(TRADE_OFF,),
    derived=DerivedDeployment("Save the design as a deployment", as_deployment),
)
