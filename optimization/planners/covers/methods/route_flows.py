"""Attempts and lost data as linear terms on a `CoverFormulation`, for the bound and for exact pricing."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from optimization.core.arrays import Floats, Ints
from optimization.planners.covers.instance import Instance
from optimization.planners.covers.methods.formulation import CoverFormulation
from optimization.planners.covers.routing import Routing

Term = tuple[Ints | int, Ints, Floats]


class Flows(NamedTuple):
    """Which flows to model. Without one, each source counts with the best that any route could do for it."""

    attempts: bool = False
    commodities: int = 0
    """For lost data. The targets share these in turn; one for each is tightest."""


def affordable_flows(instance: Instance, most_columns: int, losses: bool = True) -> Flows:
    """One commodity for all targets is exact once the roles are whole, and tight where attempts are paid for."""
    routing, targets = instance.routing, instance.network.targets
    if routing is None or len(routing.tails) > most_columns:
        return Flows()
    if not (losses and routing.weight):
        return Flows(routing.send > 0)
    if routing.send:
        return Flows(True, int(4 * len(routing.tails) <= most_columns))
    return Flows(False, targets if targets * len(routing.tails) <= most_columns else 1)


def usage_terms(instance: Instance, formulation: CoverFormulation, flows: Flows) -> csr_array:
    """Add the flows to the model. Returns what is taken from each battery (row), in terms of the columns."""
    if (routing := instance.routing) is None:
        return formulation.drain()
    seers, watching, sinks = instance.network.seers, formulation.watching, len(routing.rate)
    if flows.attempts:
        sent, onward = (
            _add_flow(formulation, routing, 1, np.ones(len(routing.tails)), 0)[0],
            routing.heads < sinks,
        )
        terms: list[Term] = [
            (routing.tails, sent, routing.send * routing.attempts),
            (routing.heads[onward], sent[onward], routing.receive * routing.attempts[onward]),
        ]
    else:
        fewest = np.full(sinks, np.inf)
        np.minimum.at(fewest, routing.tails, routing.attempts)
        terms = [(seers, watching, (routing.send * routing.rate * fewest)[seers])]
    arriving = instance.topology.best_arrivals[instance.members] if routing.weight else np.ones(sinks)
    if flows.commodities:
        last, arriving = routing.heads == sinks, np.zeros(sinks)
        for surviving in _add_flow(formulation, routing, flows.commodities, routing.arrives, -np.inf):
            terms.append((sinks, surviving[last], -routing.weight * routing.arrives[last]))
            if flows.attempts:
                formulation.keep_below(surviving, sent)
    terms.append((sinks, watching, (routing.weight * routing.rate * (1 - arriving) + routing.offset)[seers]))
    rows, columns, values = map(
        np.concatenate, zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
    )
    by_role = formulation.drain()
    by_role.resize(sinks + 1, formulation.model.columns)
    return by_role + csr_array((values, (rows, columns)), shape=by_role.shape)


def _add_flow(
    formulation: CoverFormulation, routing: Routing, commodities: int, passed: Floats, least: float
) -> Ints:
    """least <= out − Σ passed × in − own reports <= 0 at each sensor, and only an awake sensor sends.

    Returns the columns, a row for each commodity.
    """
    model, network, sensors = formulation.model, formulation.network, len(routing.rate)
    columns = model.add_columns(commodities * len(routing.tails)).reshape(commodities, -1)
    first, onward = sensors * np.arange(commodities)[:, None], routing.heads < sensors
    out = (first + routing.tails, columns, 1)
    own = (
        sensors * (network.seen % commodities) + network.seers,
        formulation.watching,
        -routing.rate[network.seers],
    )
    into = (first + routing.heads[onward], columns[:, onward], -passed[onward])
    model.add_rows(commodities * sensors, [out, own, into], lower=least, upper=0)
    most = network.watchers * -(-network.targets // commodities)
    model.at_most(commodities * sensors, [out, (first + np.arange(sensors), formulation.awake, -most)], 0)
    return columns
