"""An integer program over the positions, which learns its rows from the sets that break the rules.

Each row holds for every design, so its optimum is a bound at any time.
"""

import numpy as np
from scipy.sparse import csr_array

from optimization.core.arrays import Flags, Floats, Ints
from optimization.planners.relays.methods.link_table.paths import cheapest_paths
from optimization.planners.relays.methods.link_table.routing import Flows
from optimization.planners.relays.methods.link_table.rules import TINY, Rules
from optimization.solvers import new_model

_VIOLATED = 1e-5
# Smaller coefficients are taken off the right-hand side instead, which keeps a row true and short.
_SMALLEST = 1e-4


class Master:
    """`placed` are the relays. `lost` is what each sensor loses beyond its best route, over all that may be lost."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.model = rules, new_model(rules.instance.settings.solver)
        self.placed = self.model.add_columns(len(rules.usable), cost=1, upper=rules.usable)
        self.onward, self.best = rules.onward(rules.usable), rules.delivered(rules.usable)
        self.scale = rules.weights / max(float(rules.weights @ self.best) - rules.required + TINY, TINY)
        self.counts_delivery = rules.required > 0 and not rules.instance.source.is_disc
        self.lost = self.model.add_columns(len(self.best) * self.counts_delivery)
        self.model.at_most(1, [(0, self.lost, 1)], 1)
        self.flows: Flows | None = None
        self.entries = 0

    def separate(self, values: Floats) -> int:
        """Add rows that a solution, fractional or not, breaks. Returns how many."""
        rows, placed = self.model.rows, values[self.placed]
        if self.counts_delivery:
            self._first_hop_rows(values)
        for chosen in {(marks := placed > level).tobytes(): marks for level in (0.9, 0.45, 1e-6)}.values():
            self._separator_rows(chosen, placed)
            if self.counts_delivery or not self.rules.instance.lasting.all():
                self._delivery_rows(chosen, values)
        return self.model.rows - rows

    def exclude(self, chosen: Flags) -> None:
        """For a set that delivers too little by less than the solver can tell: some other position is needed."""
        self.model.at_least(1, [(0, self.placed[~chosen], 1)], 1)

    def limit_energy(self) -> None:
        """Energy ≤ its allowance at a relay, and no data elsewhere."""
        instance, model = self.rules.instance, self.model
        self.flows = flows = Flows(model, instance, instance.uplinks.keep(instance.lasting))
        allowance, size = np.maximum(instance.energy.allowance(instance.relays.nodes), 1e-100), len(instance)
        spent = np.minimum(100 * flows.joules / allowance[flows.relays], 1e9)
        model.at_most(size, [(flows.relays, flows.columns, spent), (self.placed, self.placed, -100)], 0)
        sent = (flows.relays, flows.columns, np.maximum(flows.data, 0) / flows.unit)
        model.at_most(size, [sent, (self.placed, self.placed, -instance.rates.sum() / flows.unit)], 0)
        inner = np.flatnonzero(flows.uplinks.heads < size)
        each = np.arange(len(inner))
        model.at_most(len(inner), [(each, flows.joins[inner], 1), (each, flows.uplinks.heads[inner], -1)], 0)
        model.set_integer(flows.joins)
        self.entries += 3 * len(flows.columns)

    def clusters_in(self, values: Floats) -> Ints | None:
        """Each sensor's receiver, once the program chooses those too."""
        return None if self.flows is None else self.flows.receivers_in(values)

    def limit_loss(self) -> None:
        """A row that makes the flows deliver enough. It also forbids some that do, so it ends the proof."""
        assert self.flows is not None
        most = max(-np.log(self.rules.required) * self.rules.instance.rates.sum(), 1e-9 * self.flows.unit)
        self.model.at_most(1, [(0, self.flows.every, 100 * self.flows.losses / most)], 100)

    def _separator_rows(self, chosen: Flags, placed: Floats) -> None:
        """Relays among a need's members ≥ what it wants."""
        owners, members, wanted = self.rules.unmet(chosen)
        relays, matrix = owners - len(self.best), members.astype(float)
        matrix[relays >= 0, relays[relays >= 0]] = -wanted[relays >= 0]
        self._add(matrix, np.where(relays >= 0, 0.0, wanted), placed)

    def _first_hop_rows(self, values: Floats) -> None:
        """A sensor delivers more than any level only through a first relay whose best route does."""
        offered, placed = self.rules.arrives[:, :-1] * self.onward, values[self.placed]
        used = np.flatnonzero(placed > 1e-9)
        order = np.argsort(-offered[:, used], axis=1)
        enough = np.cumsum(placed[used][order], axis=1) >= 1 - 1e-9
        levels = (np.take_along_axis(offered[:, used], order, axis=1) * enough).max(axis=1, initial=0)
        self._lost_rows(offered, np.maximum(levels, self.rules.arrives[:, -1]), values)

    def _delivery_rows(self, chosen: Flags, values: Floats) -> None:
        """A better route than any over `chosen` has a first relay that is not among them."""
        rules, relays = self.rules, np.flatnonzero(chosen)
        offered, delivered = rules.arrives[:, :-1].copy(), rules.delivered(chosen)
        among = rules.loss_into[np.ix_(np.append(relays, -1), relays)].copy()
        reaching = np.zeros((len(offered), len(relays)))
        for place in range(len(relays)):
            among[-1] = np.where(np.arange(len(relays)) == place, 0, np.inf)
            shares = np.exp(-cheapest_paths(among, np.zeros(len(relays)), 1.0)[1])
            reaching[:, place] = (rules.arrives[:, relays] * shares).max(axis=1)
        for place, relay in enumerate(relays):
            np.maximum(
                offered, np.outer(reaching[:, place], np.exp(-rules.loss_into[:-1, relay])), out=offered
            )
        offered *= self.onward * ~chosen
        cut_off = delivered == 0
        self._add((offered[cut_off] > 0).astype(float), np.ones(cut_off.sum()), values[self.placed])
        if self.counts_delivery:
            self._lost_rows(offered, delivered, values)

    def _lost_rows(self, offered: Floats, levels: Floats, values: Floats) -> None:
        """Lost + Σ what each relay could add to the level ≥ what the level loses, for each sensor."""
        lacking = self.scale * (self.best - levels)
        gains = np.maximum(offered - levels[:, None], 0) * self.scale[:, None]
        # Scaling a row down, all but its own column, only weakens it, and spares the solver huge numbers.
        shrink = np.minimum(1, 1e3 / np.maximum(lacking, 1e-300))
        gains, lacking = gains * shrink[:, None], lacking * shrink
        lacking -= (gains * (gains < _SMALLEST)).sum(axis=1)
        gains[gains < _SMALLEST] = 0
        broken = np.flatnonzero(gains @ values[self.placed] + values[self.lost] < lacking - 10 * _VIOLATED)
        self._add_rows(gains[broken], lacking[broken], self.lost[broken])

    def _add(self, matrix: Floats, least: Floats, placed: Floats) -> None:
        broken = np.flatnonzero(matrix @ placed < least - _VIOLATED)
        broken = broken[list({matrix[row].tobytes(): place for place, row in enumerate(broken)}.values())]
        self._add_rows(matrix[broken], least[broken], self.lost[:0])

    def _add_rows(self, matrix: Floats, least: Floats, lost: Ints) -> None:
        if len(matrix):
            sparse = csr_array(matrix).tocoo()
            blocks = [(*sparse.coords, sparse.data), (np.arange(len(lost)), lost, 1.0)]
            self.model.at_least(len(matrix), blocks, least)
            self.entries += sparse.nnz
