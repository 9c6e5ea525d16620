"""Whole routes from a sensor to a sink, which are the columns of the models over a whole life."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from optimization.core.arrays import Floats, Ints
from optimization.planners.clusters.instance import Design, Flows, Instance, Period


class Routes(NamedTuple):
    """One row a route: the number of its design, its sensor, and its stops from head to sink, padded with -1."""

    designs: Ints
    sensors: Ints
    stops: Ints

    def take(self, rows: Ints) -> "Routes":
        return Routes(self.designs[rows], self.sensors[rows], self.stops[rows])

    @classmethod
    def joined(cls, parts: Sequence["Routes"]) -> "Routes":
        width = max(part.stops.shape[1] for part in parts)
        stops = [np.pad(p.stops, ((0, 0), (0, width - p.stops.shape[1])), constant_values=-1) for p in parts]
        designs, sensors = (np.concatenate([part[field] for part in parts]) for field in (0, 1))
        return cls(designs, sensors, np.vstack(stops))

    def spend(self, instance: Instance) -> csr_array:
        """Route by sensor: the energy taken from each. Where loss is limited, a last column has the data lost."""
        costs, size, firsts = instance.costs, instance.size, self.stops[:, 0]
        each, data = np.arange(len(firsts)), costs.data[self.sensors]
        route, leg = np.nonzero(self.stops[:, 1:] >= 0)
        tails, ends, carried = self.stops[route, leg], self.stops[route, leg + 1], costs.keep * data[route]
        relayed = ends < size
        blocks = [
            (data * costs.up[self.sensors, firsts], each, self.sensors),
            (data * costs.gathering(self.sensors, firsts), each, firsts),
            (carried * costs.hop[tails, ends], route, tails),
            ((carried * costs.receiving(tails, ends))[relayed], route[relayed], ends[relayed]),
        ]
        if instance.loss_limited:
            onward = np.bincount(route, costs.loss_to[ends, tails], len(each))
            lost = -data * np.expm1(-onward - costs.loss_to[firsts, self.sensors])
            blocks.append((lost, each, np.full(len(each), size)))
        energy, rows, nodes = (np.concatenate(part) for part in zip(*blocks, strict=True))
        return csr_array((energy, (rows, nodes)), shape=(len(each), size + instance.loss_limited))

    def period(self, instance: Instance, design: Design, shares: Floats) -> Period:
        """The period in which each route carries that share of its sensor's data."""
        width, stops = instance.size + instance.candidates, self.stops

        def summed(tails: Ints, ends: Ints, amounts: Floats) -> Flows:
            keys, group = np.unique(tails * width + ends, return_inverse=True)
            totals = np.bincount(group, amounts).astype(np.float64)
            return Flows(keys // width, keys % width, totals).above(0)

        route, leg = np.nonzero(stops[:, 1:] >= 0)
        data = instance.costs.keep * shares * instance.costs.data[self.sensors]
        flows = summed(stops[route, leg], stops[route, leg + 1], data[route])
        return instance.period(design, summed(self.sensors, stops[:, 0], shares), flows)
