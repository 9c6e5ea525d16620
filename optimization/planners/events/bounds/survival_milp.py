"""A closer bound for the last report: every sensor either lasts or does not, while reports may split.

It ignores hop limits. The sensors that it lets die also show the search where keepers should not go.
"""

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.planners.events.methods.relay_capacity import Rooms
from optimization.solvers import Solution, new_model

_MOST_NODES = 40


def guarded_flow(rooms: Rooms, lifetime: float, control: Control) -> Solution:
    """Infeasible if no routing lasts so long. Otherwise the first values say which sensors last."""
    network, unit = rooms.network, rooms.network.typical_rate
    reports, graph, sensors = network.reports, network.graph, np.arange(network.sensors)
    room, model = rooms.at(lifetime) / unit, new_model(network.settings.solver)
    lasts = model.add_columns(len(sensors), upper=room >= -1e-9, integer=True)
    kept, other = (model.add_columns(network.links, upper=rooms.link / unit) for _ in range(2))
    keeps = model.add_columns(len(reports.rate), upper=1)
    inner, links, each = graph.heads < len(sensors), np.arange(network.links), np.arange(len(keeps))
    relays, room = graph.heads[inner], np.maximum(room, 0) + 1e-7

    def by_choice(if_lasting: Floats, otherwise: Floats) -> tuple[np.ndarray, np.ndarray, Floats]:
        return sensors, lasts, otherwise - if_lasting

    # Each event is kept by sources that last, and both kinds of traffic are conserved.
    model.equal(len(network.events), [(reports.event, keeps, 1)], 1)
    model.at_most(len(keeps), [(each, keeps, 1), (each, lasts[reports.source], -1)], 0)
    for flow, sign, supply in ((kept, -1, 0.0), (other, 1, network.own / unit)):
        starting = (reports.source, keeps, sign * reports.rate / unit)
        model.equal(len(sensors), [(graph.tails, flow, 1), (relays, flow[inner], -1), starting], supply)
    model.at_most(len(links), [(links, kept, 1), (links, other, 1)], rooms.link / unit)
    # Only a sensor that lasts relays keepers, and it relays and delivers no more than its room allows.
    model.at_most(len(sensors), [(relays, kept[inner], 1), (sensors, lasts, -room)], 0)
    capacity = np.maximum(rooms.capacity, 0) / unit + 1e-7
    relayed = [(relays, flow[inner], 1) for flow in (kept, other)]
    model.at_most(len(sensors), [*relayed, by_choice(room, capacity)], capacity)
    less, most = (rooms.delivery(allowed * unit) / unit for allowed in (room, capacity))
    delivered = [(graph.tails[~inner], flow[~inner], 1) for flow in (kept, other)]
    model.at_most(len(sensors), [*delivered, by_choice(less, most)], most)
    return model.solve(control, node_limit=_MOST_NODES, seed=network.settings.seed)
