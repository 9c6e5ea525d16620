"""A design in words, tables and links."""

from optimization.core.geometry import lengths, nearest
from optimization.core.phrases import count
from optimization.core.planner import Cell, PlanLink, Table
from optimization.formats import to_lat_lon
from optimization.planners.relays.failures import Network, RelayResult
from optimization.planners.relays.methods.incumbent import rounds_lasted

_AMONG = {"given": "at the given sites", "grid": "on this grid"}


def holds_anywhere(result: RelayResult) -> bool:
    """Whether the bound is known to hold for all positions, and not only for the candidates."""
    anywhere = result.details.get("bound_anywhere")
    return isinstance(anywhere, int) and result.bound is not None and anywhere >= result.bound


def summarise(result: RelayResult, quality: str) -> str:
    network, settings = Network.of(result), result.settings
    relays, sensors = len(network.design), len(network.instance.ids)
    if result.bound is not None and not holds_anywhere(result):
        quality += f" {_AMONG.get(settings.candidates, 'among the candidate positions')}"
    life = "carries no data" if network.rounds is None else f"lasts {count(network.rounds, 'round')}"
    survived = settings.failures_survived
    failures = (
        f" and survives any {'one failure' if survived == 1 else f'{survived} failures'}" if survived else ""
    )
    serve = "serves" if relays == 1 else "serve"
    return f"{count(relays, 'relay')} {serve} {count(sensors, 'sensor')}, {quality}; the network {life}{failures}."


def tables(result: RelayResult) -> list[Table]:
    network = Network.of(result)
    return [_relays(network), _sensors(network), _flows(network)]


def _relays(network: Network) -> Table:
    deployment, design, settings = network.instance.deployment, network.design, network.instance.settings
    x, y, z, sink_distance = design.positions.T
    columns: dict[str, list[Cell]] = {"Relay": [*network.relays], "x (m)": x.tolist(), "y (m)": y.tolist()}
    if any(node.z is not None for node in deployment.nodes):
        columns["z (m)"] = z.tolist()
    if deployment.origin:
        lat, lon = to_lat_lon(deployment.origin, x, y)
        columns |= {"Latitude (°)": lat.tolist(), "Longitude (°)": lon.tolist()}
    if settings.candidates == "given":
        columns["Site"] = [
            deployment.sites.ids[s] for s in nearest(design.positions[:, :3], deployment.sites.points)[1]
        ]
    columns |= {
        "To the sink (m)": sink_distance.tolist(),
        "Sensors": network.members.tolist(),
        "Sent (bits/round)": network.sent.tolist(),
        "Energy (µJ/round)": (1e6 * design.energy).tolist(),
        "Lifetime (rounds)": [rounds_lasted(joules, settings) for joules in design.energy.tolist()],
    }
    return Table("relays", "Relays", list(columns), list(zip(*columns.values(), strict=True)))


def _sensors(network: Network) -> Table:
    instance, design = network.instance, network.design
    spans = dict(
        zip(
            instance.ids,
            lengths(instance.sensors, design.positions[design.relay_of, :3]).tolist(),
            strict=True,
        )
    )
    rows = [
        (sensor, network.relay_of[sensor], spans[sensor], ", ".join(network.spare_relays[sensor]))
        for sensor in instance.deployment.sensors.ids
    ]
    return Table("sensors", "Sensors", ["Sensor", "Relay", "Distance (m)", "Back-up relays"], rows)


def _flows(network: Network) -> Table:
    ends, arcs = network.instance.with_sink(network.design.positions)[:, :3], network.design.arcs
    spans = lengths(ends[arcs.tails], ends[arcs.heads]).tolist()
    rows = [(*flow, span) for flow, span in zip(network.flows, spans, strict=True)]
    return Table("flows", "Flows", ["From", "To", "Data (bits/round)", "Distance (m)"], rows)


def links(result: RelayResult) -> list[PlanLink]:
    network = Network.of(result)
    rates = zip(network.instance.ids, network.instance.rates.tolist(), strict=True)
    return [
        *(PlanLink(tail, head, "flow", flow=bits) for tail, head, bits in network.flows),
        *(PlanLink(sensor, network.relay_of[sensor], "uplink", flow=rate) for sensor, rate in rates),
        *(PlanLink(tail, head, "back-up") for tail, head in network.spare_links),
    ]
