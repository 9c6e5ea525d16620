"""What data costs, and how long batteries last.

Time counts in rounds and data in bits. With a radio, they count in hours and reports.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.deployment import JOULES_PER_MAH, Deployment, Kind, Node, NodeSet
from optimization.core.phrases import count, life
from optimization.links.first_order import sending_cost
from optimization.links.hardware import Hardware, hardware
from optimization.links.table import LinkTable
from optimization.planners.relays.settings import DEFAULT_RATE, RelaySettings

HOUR, HOURS_A_DAY = 3600.0, 24.0
_ENDLESS = 1e18


@dataclass(frozen=True)
class Energy:
    deployment: Deployment
    settings: RelaySettings

    @cached_property
    def radio(self) -> Hardware | None:
        return hardware(self.deployment, self.settings)

    @cached_property
    def required(self) -> float:
        """How long every battery must last; zero for no requirement."""
        settings = self.settings
        if self.radio:
            return (settings.min_days or 0) * HOURS_A_DAY
        return settings.relay_battery / settings.budget if settings.budget else 0.0

    @property
    def data_unit(self) -> str:
        return "reports/h" if self.radio else "bits/round"

    def relay(self, id: str, x: float, y: float, z: float | None, site: Node | None = None) -> Node:
        """A relay as a node. At a site, it has the site's battery, range and antenna."""
        node = (site or Node(id, Kind.SITE, x, y))._replace(id=id, x=x, y=y, z=z)
        if self.radio and self.settings.relay_mah and node.energy is None:
            joules = JOULES_PER_MAH if self.radio.stated_in_mah else 3.6 * self.radio.voltage
            return node._replace(energy=self.settings.relay_mah * joules)
        return node

    def rates(self, sensors: NodeSet) -> Floats:
        return (
            HOUR * self.radio.reports(sensors.nodes) if self.radio else sensors.column("rate", DEFAULT_RATE)
        )

    def sending(self, links: LinkTable) -> Floats:
        """Joules for the sender of one unit of data over each link."""
        return links.attempts * (self.radio.send if self.radio else sending_cost(links.length, self.settings))

    def receiving(self, links: LinkTable) -> Floats:
        return links.attempts * (self.radio.receive if self.radio else self.settings.electronics)

    def batteries(self, nodes: Sequence[Node]) -> Floats:
        """Infinite on the mains, and for the paper's sensors, whose energy does not count."""
        if self.radio:
            return self.radio.battery(nodes)
        limited = [node.kind == Kind.SITE and not node.mains for node in nodes]
        return np.where(np.array(limited, bool), self.settings.relay_battery, np.inf)

    def idle(self, nodes: Sequence[Node]) -> Floats:
        """Joules in a unit of time without any data. Sensors sense, and relays listen."""
        if not (radio := self.radio):
            return np.zeros(len(nodes))
        awake = [radio.sensing if node.kind == Kind.SENSOR else radio.listen for node in nodes]
        return HOUR * (radio.sleep + np.array(awake) + radio.leak(nodes))

    def allowance(self, nodes: Sequence[Node]) -> Floats:
        """The joules that each may spend on data in a unit of time, and still last as long as required."""
        if not self.required:
            return np.full(len(nodes), np.inf)
        return self.batteries(nodes) / self.required - self.idle(nodes)

    def lives(self, nodes: Sequence[Node], spent: Floats | float) -> Floats:
        """How long each lasts if it spends so much on data in a unit of time."""
        batteries, drawn = self.batteries(nodes), self.idle(nodes) + spent
        return np.divide(
            batteries, drawn, out=np.full(len(nodes), np.inf), where=drawn * _ENDLESS > batteries
        )

    def rounds(self, lasting: float) -> int | None:
        """Whole rounds; None with a radio, or for a battery that never empties."""
        if self.radio or lasting == np.inf:
            return None
        # A design that meets the required lifetime exactly must not lose a round to rounding.
        required = self.settings.min_rounds or 0
        return required if required * (1 - 1e-6) <= lasting < required else int(lasting * (1 + 1e-12))

    def show(self, lasting: float) -> str:
        """A finite life: '30,000 rounds', '3.2 years'."""
        return life(lasting / HOURS_A_DAY) if self.radio else count(self.rounds(lasting) or 0, "round")

    def as_first_order(self) -> RelaySettings:
        """The settings under which the paper's energy model says the same of a relay on discs."""
        if not (radio := self.radio):
            return self.settings
        budget = float(self.allowance([self.relay("", 0, 0, None)])[0])
        values = {"electronics": (radio.send + radio.receive) / 2, "amplifier": 0.0, "crossover": None}
        limits = {"min_rounds": None, "max_energy": max(budget, 1e-100) if self.required else None}
        return self.settings.model_copy(update=values | limits)
