"""Search for few relays: take some away, add the cheapest paths that mend the design, and drop what is spare."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.planners.relays.methods.link_table.paths import cheapest_paths
from optimization.planners.relays.methods.link_table.routing import Routing
from optimization.planners.relays.methods.link_table.rules import TINY, Needs, Rules

_MOST_REMOVED = 4
# What a relay must save, to count as worth its place: this share of all data, or of one sensor's.
_WORTH_A_RELAY, _WORTH_IN_SENSORS = 0.005, 0.3


@dataclass(frozen=True)
class Moves:
    """The rules must hold for all usable positions together."""

    rules: Rules
    rng: np.random.Generator

    def mended(self, chosen: Flags, control: Control) -> Flags:
        """`chosen`, with more relays until the rules hold. Out of time, it takes larger steps."""
        rules, chosen = self.rules, chosen.copy()
        noise, weight = self.rng.uniform(1, 1.5, len(chosen)), self._loss_weight()
        while True:
            hurried = bool(control.stop_reason)
            if len((needs := rules.unmet(chosen)).owners):
                self._meet(chosen, needs, noise, weight, hurried)
            elif rules.delivers(delivered := rules.delivered(chosen)):
                return chosen
            else:
                self._deliver_more(chosen, delivered, noise, weight, hurried)

    def affordable_delivery(self, control: Control) -> float:
        """The required share, unless its last part would take many relays that each save next to nothing."""
        rules = self.rules
        chosen = replace(self, rules=replace(rules, required=0.0)).mended(
            np.zeros(len(rules.hops), bool), control
        )
        worth, even = min(_WORTH_A_RELAY, _WORTH_IN_SENSORS / len(rules.weights)), np.ones(len(chosen))
        best, size, share = -np.inf, 0, 0.0
        while not rules.delivers(delivered := rules.delivered(chosen)):
            if (reached := float(rules.weights @ delivered)) - worth * chosen.sum() > best:
                best, size, share = reached - worth * chosen.sum(), int(chosen.sum()), reached
            if chosen.sum() > 1.5 * size + 2:
                return share
            self._deliver_more(chosen, delivered, even, self._loss_weight(), bool(control.stop_reason))
        return rules.required

    def pruned(self, chosen: Flags, control: Control) -> Flags:
        chosen = chosen.copy()
        for relay in self.rng.permutation(np.flatnonzero(chosen)):
            if control.stop_reason:
                break
            chosen[relay] = False
            chosen[relay] = not self.rules.hold(chosen)
        return chosen

    def ruined(self, chosen: Flags) -> Flags:
        """Without a few relays, which tend to be linked."""
        relays, chosen = np.flatnonzero(chosen), chosen.copy()
        first = self.rng.choice(relays)
        order = np.argsort(
            self.rng.random(len(relays)) - 0.7 * self.rules.hops[first, relays] - (relays == first)
        )
        chosen[relays[order[: self.rng.integers(1, _MOST_REMOVED + 1)]]] = False
        return chosen

    def walk(self, chosen: Flags, control: Control) -> Iterator[Flags]:
        """A design for each step, none larger than the one before."""
        while chosen.any() and not control.stop_reason:
            other = self.pruned(self.mended(self.ruined(chosen), control), control)
            yield (chosen := other if other.sum() <= chosen.sum() else chosen)

    def relieved(self, chosen: Flags, routing: Routing) -> Flags | None:
        """With one more path, to take data off the relays that die first or to shorten their hops."""
        rules, instance, relays = self.rules, self.rules.instance, np.flatnonzero(chosen)
        busiest = np.zeros(len(routing.instance.names), bool)
        busiest[: len(relays)] = routing.lives <= 1.02 * routing.life
        sensors, feeding = busiest[routing.uplinks.heads], busiest[routing.hops.heads]
        gain = instance.rates[sensors] @ rules.arrives[sensors, :-1]
        gain += routing.data[feeding] @ rules.hops[relays[routing.hops.tails[feeding]], :-1]
        sent, joules, hops = np.zeros(len(chosen)), np.zeros(len(chosen)), instance.hops
        sent[relays], joules[relays] = routing.sent * busiest[: len(relays)], routing.sending
        saved = np.maximum(0, joules[hops.tails] - sent[hops.tails] * instance.energy.sending(hops))
        shares = saved * sent[hops.tails] / np.maximum(joules[hops.tails], 1e-300)
        gain += np.bincount(hops.heads, shares, hops.shape[1])[: len(chosen)]
        prices = self._prices(chosen, self.rng.uniform(1, 1.5, len(chosen)))
        prices[relays[busiest[: len(relays)]]] = 1.5
        paid, lost, onward = cheapest_paths(rules.loss_into, prices, self._loss_weight())
        scores = np.where(chosen, 0, gain * np.exp(-lost) / np.maximum(paid, 1))
        if not scores.any():
            return None
        _add_path(chosen := chosen.copy(), int(scores.argmax()), onward)
        return chosen

    def _loss_weight(self) -> float:
        """How many relays a unit of loss is worth: from next to nothing up to the whole allowance for one."""
        return float(10 ** self.rng.uniform(-1.5, 0.5) / max(1 - self.rules.required, 1e-6))

    def _prices(self, chosen: Flags, noise: Floats) -> Floats:
        return np.where(chosen, 0, np.where(self.rules.usable, noise, np.inf))

    def _meet(self, chosen: Flags, needs: Needs, noise: Floats, weight: float, hurried: bool) -> None:
        """Serve a random need, by a position that serves many, and a path from there that avoids the need's cut."""
        rules, served = self.rules, needs.members.sum(axis=0)
        need = int(self.rng.integers(len(needs.owners)))
        prices = self._prices(chosen, noise * (0.5 + 0.5 / (1 + served)))
        if not rules.instance.source.is_disc:
            prices[needs.members[need] & chosen] = np.inf
        paid, lost, onward = cheapest_paths(rules.loss_into, prices, weight)
        scores = served / noise / (0.5 + paid + weight * lost) + 1e-300
        waiting = np.ones(len(needs.owners), bool)
        for row in (need, *(range(len(waiting)) if hurried else ())):
            if waiting[row]:
                best = int(np.where(needs.members[row] & ~chosen, scores, -1).argmax())
                _add_path(chosen, best, onward)
                waiting &= ~needs.members[:, best]

    def _deliver_more(
        self, chosen: Flags, delivered: Floats, noise: Floats, weight: float, hurried: bool
    ) -> None:
        """Add the path that gains most for each new relay. A sensor without a lasting uplink counts in full."""
        rules, prices = self.rules, self._prices(chosen, noise)
        deficit = max(rules.required - float(rules.weights @ delivered), TINY)
        for factor in (1, 30, 1e3, 1e12):
            paid, lost, onward = cheapest_paths(rules.loss_into, prices, weight * factor)
            offered = rules.arrives[:, :-1] * np.exp(-lost)
            if not delivered.all():
                gains = (offered[delivered == 0] > 0).sum(axis=0).astype(float)
            else:
                gains = np.minimum(rules.weights @ np.maximum(offered - delivered[:, None], 0), 1.5 * deficit)
            scores = np.where(paid > 0, gains / np.maximum(paid, 1), 0)
            if scores.max() > 1e-3 * deficit or (factor > 1e3 and scores.max() > 1e-15):
                for relay in np.argsort(-scores)[: 1 + hurried * (1 + chosen.sum() // 4)]:
                    if scores[relay] > 0:
                        _add_path(chosen, relay, onward)
                return
        chosen |= rules.usable


def _add_path(chosen: Flags, relay: int, onward: Ints) -> None:
    while relay < len(chosen):
        chosen[relay], relay = True, onward[relay]
