"""The settings of the rounds planner."""

from typing import Any, ClassVar, Literal

from optimization.core.options import setting
from optimization.core.settings import Settings

BATTERY = 0.5
PROTOCOLS = {
    "best": "Best possible",
    "direct": "Direct",
    "leach": "LEACH",
    "leach_c": "LEACH-C",
    "heed": "HEED",
    "pegasis": "PEGASIS",
    "sep": "SEP",
}


def _constant(default: float, label: str, help: str, unit: str, **limits: Any) -> Any:
    return setting(default, label, help, unit=unit, expert=True, le=1, **(limits or {"ge": 0}))


class RoundSettings(Settings):
    OWN: ClassVar[str] = "protocol"

    protocol: Literal["best", "direct", "leach", "leach_c", "heed", "pegasis", "sep"] = setting(
        "best", "Protocol", "What picks each round's tree", choices=PROTOCOLS
    )
    packet_bits: int = setting(
        4000, "Packet", "Each live sensor sends one a round", unit="bits", ge=1, le=10**9
    )
    head_share: float = setting(
        0.05, "Share of heads", "The share that the clustering protocols aim for", ge=1e-4, le=1
    )
    cluster_radius: float = setting(
        25, "Cluster radius", "For HEED: how far a head is heard", unit="m", expert=True, gt=0, le=1e9
    )
    rounds_per_tree: int | None = setting(
        None,
        "Rounds for each tree",
        "Automatic is 1, unless the batteries would last too many rounds to play one by one",
        expert=True,
        off="auto",
        ge=1,
        le=10**15,
    )
    electronics: float = _constant(
        50e-9, "Radio electronics", "Spent on each bit sent or received", "J/bit", ge=1e-18
    )
    processing: float = _constant(5e-9, "Fusion", "Spent on each bit received", "J/bit")
    amplifier: float = _constant(
        10e-12, "Amplifier", "Spent on each bit sent, by distance squared", "J/bit/m²"
    )
    crossover: float | None = setting(
        87.7,
        "Crossover distance",
        "From this distance on, the long-range amplifier applies",
        unit="m",
        expert=True,
        gt=0,
    )
    far_amplifier: float = _constant(
        0.0013e-12,
        "Long-range amplifier",
        "Spent on each bit sent, by distance to the fourth power",
        "J/bit/m⁴",
    )
