"""The deployment as arrays. Sensors are numbered in file order, and `SINK` stands for a sensor's nearest sink."""

from dataclasses import dataclass

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.deployment import Deployment, Kind
from optimization.links.choose import link_source
from optimization.links.first_order import sending_cost
from optimization.planners.rounds.plan import Rounds
from optimization.planners.rounds.settings import BATTERY, RoundSettings

SINK = -1


@dataclass(frozen=True, eq=False)
class Instance:
    """`distance` and `send` have a row for each sensor; the last column, `SINK`, is for its nearest sink."""

    deployment: Deployment
    settings: RoundSettings
    battery: Floats
    distance: Floats
    send: Floats
    """Joules for one packet; infinite from a sensor to itself."""
    receive: float
    nearest_sink: list[str]

    @property
    def size(self) -> int:
        return len(self.battery)

    def spending(self, senders: Ints, parents: Ints) -> Floats:
        """Each sensor's joules in a round in which `senders` send to their `parents`."""
        spent: Floats = (
            np.bincount(parents + 1, minlength=self.size + 1)[1:].astype(np.float64) * self.receive
        )
        spent[senders] += self.send[senders, parents]
        return spent

    def written(self, repeat: int, alive: Flags, parents: Ints) -> Rounds:
        ids, sinks = self.deployment.sensors.ids, self.nearest_sink
        pairs = zip(np.flatnonzero(alive).tolist(), parents[alive].tolist(), strict=True)
        return {"repeat": repeat, "parent": {ids[s]: sinks[s] if p == SINK else ids[p] for s, p in pairs}}


def build_instance(deployment: Deployment, settings: RoundSettings) -> Instance:
    source, size = link_source(deployment, settings), len(deployment.sensors)
    sensors, radios = source.radios(Kind.SENSOR), source.radios(Kind.SENSOR, Kind.SINK)
    # In this experiment every radio can turn its power up to reach any other.
    lengths = source.along(sensors, radios, *np.divmod(np.arange(size * len(radios)), len(radios))).length
    lengths = lengths.reshape(size, -1)
    distance = np.column_stack([lengths[:, :size], lengths[:, size:].min(axis=1)])
    send = settings.packet_bits * sending_cost(distance, settings)
    np.fill_diagonal(send, np.inf)
    receive = settings.packet_bits * (settings.electronics + settings.processing)
    sinks = [deployment.sinks.ids[sink] for sink in lengths[:, size:].argmin(axis=1)]
    return Instance(
        deployment, settings, deployment.sensors.batteries(BATTERY), distance, send, receive, sinks
    )
