"""What to say and to offer when a design cannot last. Only a limit that is at fault is ever named."""

import math
from collections.abc import Sequence
from typing import Any

from optimization.core.phrases import amount, count, life, listing, round_up
from optimization.core.result import Obstacle, Remedy
from optimization.planners.relays.energy import HOURS_A_DAY, Energy
from optimization.planners.relays.settings import LARGEST_BUDGET

_NAMES = {
    "max_energy": "the energy budget",
    "min_rounds": "the required lifetime",
    "min_days": "the required life",
}
# The next search need not find the very same design, so a remedy leaves this much room.
_ROOM = 0.97


def _limits(energy: Energy) -> dict[str, float]:
    """The life that each limit in force asks for."""
    settings = energy.settings
    if energy.radio:
        return {"min_days": energy.required}
    lives = {
        "max_energy": settings.max_energy and settings.relay_battery / settings.max_energy,
        "min_rounds": settings.min_rounds,
    }
    return {name: lasting for name, lasting in lives.items() if lasting}


def demand(energy: Energy) -> str:
    """The tightest limit: 'lasts 30,000 rounds', 'keeps within 200 µJ a round'."""
    limits = _limits(energy)
    if max(limits, key=limits.__getitem__) == "max_energy":
        return f"keeps within {amount(energy.settings.max_energy or 0, 'J')} a round"
    return f"lasts {energy.show(energy.required)}"


def no_life_required(energy: Energy, reached: float = 0.0) -> Remedy:
    """Drops each limit that asks for more than `reached`."""
    names = [name for name, lasting in _limits(energy).items() if lasting > reached]
    return Remedy(f"Drop {listing([_NAMES[name] for name in names])}", dict.fromkeys(names))


def life_obstacle(energy: Energy, reached: float, names: Sequence[str], place: str, proved: bool) -> Obstacle:
    """The best design found lasts `reached`, and runs out at `place`. `proved` says that none lasts long enough."""
    opening = (
        f"No design over these positions {demand(energy)}, not even with a relay at each."
        if proved
        else f"No design was found that {demand(energy)}, though one may exist."
    )
    joules, labels, values = (
        energy.settings.relay_battery / max(reached, 1e-300),
        list[str](),
        dict[str, Any](),
    )
    best = f"lasts {energy.show(reached)}" + (
        "" if energy.radio else f", on {amount(joules, 'J', 3)} a round"
    )
    for name in no_life_required(energy, reached * _ROOM).settings:
        if name == "max_energy" and (budget := round_up(joules / _ROOM)) <= LARGEST_BUDGET:
            values[name], labels = budget, [*labels, f"{amount(budget, 'J')} a round"]
        elif name == "min_rounds" and (rounds := int(_round_down(reached * _ROOM))):
            values[name], labels = rounds, [*labels, count(rounds, "round")]
        elif name == "min_days" and (days := _round_down(reached * _ROOM / HOURS_A_DAY)):
            values[name], labels = days, [*labels, life(days)]
    dropped = no_life_required(energy, reached * _ROOM)
    eased = (
        [Remedy(f"Settle for {listing(labels)}", values)] if values.keys() == dropped.settings.keys() else []
    )
    message = (
        f"{opening} The best found {best}{place and f', and runs out {place}'}. "
        "Ask for less, choose larger batteries, or allow more positions."
    )
    return Obstacle(message, names, [*eased, dropped])


def _round_down(value: float) -> float:
    """To three significant digits."""
    if value <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.floor(value / step) * step:.3g}")
