"""Two rows of rooms along a corridor, with a concrete core."""

import numpy as np

from optimization.core.deployment import SHARED, Box, Deployment, Kind, Node
from optimization.core.site import Wall

_WIDTH, _DEPTH, _ROOM, _ROOM_DEPTH = 48, 20, 8, 8.5
_CORE, _SENSORS_A_ROOM = 3, 3


def office() -> Deployment:
    rng, sensors, targets = np.random.default_rng(2), list[Node](), list[Node]()
    corners = [(0, 0), (_WIDTH, 0), (_WIDTH, _DEPTH), (0, _DEPTH)]
    walls = [Wall(*a, *b, "brick") for a, b in zip(corners, corners[1:] + corners[:1], strict=True)]
    for side, outer, inner in (("S", 0, _ROOM_DEPTH), ("N", _DEPTH, _DEPTH - _ROOM_DEPTH)):
        for number, left in enumerate(range(0, _WIDTH, _ROOM)):
            is_core = side == "N" and number == _CORE
            beside_core = side == "N" and number in (_CORE, _CORE + 1)
            walls += [Wall(left, outer, left, inner, "concrete" if beside_core else "light")] * (number > 0)
            if is_core:
                walls.append(Wall(left, inner, left + _ROOM, inner, "concrete"))
                continue
            # The last metre and a half is the door.
            walls.append(Wall(left, inner, left + _ROOM - 1.5, inner, "glass" if side == "S" else "light"))
            room, middle = f"{side}{number + 1}", (left + _ROOM / 2, (outer + inner) / 2)
            targets.append(Node(f"Room {room}", Kind.TARGET, *middle))
            angles = rng.random() * 2 * np.pi + 2 * np.pi * np.arange(_SENSORS_A_ROOM) / _SENSORS_A_ROOM
            spots = (complex(*middle) + 3 * np.exp(1j * angles)).round(1).tolist()
            sensors += [Node(f"{room}-{n}", Kind.SENSOR, at.real, at.imag) for n, at in enumerate(spots, 1)]
    hardware = {"radio": "nrf52840", "environment": "rooms", "interval": 60, "cell": "aaa_alkaline"}
    return Deployment(
        (*sensors, *targets, Node("Gateway", Kind.SINK, 2, _DEPTH / 2)),
        "Office floor",
        Box(0, 0, _WIDTH, _DEPTH),
        settings={
            SHARED: hardware | {"sensing_current": 0.2, "tx_power": -8},
            "covers": {"sensing_range": 6},
            "events": {"sensing_range": 6},
            "tiers": {"max_tiers": 6},
        },
        walls=tuple(walls),
    )
