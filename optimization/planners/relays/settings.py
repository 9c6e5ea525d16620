"""What the relays planner can be told."""

from typing import Any, Literal

from pydantic import field_validator

from optimization.core.options import setting
from optimization.links.first_order import RadioSettings

DEFAULT_RATE = 10.0
"""Bits a round, from a sensor that states no rate."""
SHORTEST_RANGE, LONGEST_RANGE, LARGEST_BUDGET = 1e-3, 1e8, 1e30


class RelaySettings(RadioSettings):
    sensor_range: float = setting(
        40, "Sensor range", "How far a sensor can send", unit="m", ge=SHORTEST_RANGE, le=LONGEST_RANGE
    )
    relay_range: float = setting(
        200, "Relay range", "How far a relay can send", unit="m", ge=SHORTEST_RANGE, le=LONGEST_RANGE
    )
    sensor_links: int = setting(
        1, "Relays per sensor", "Relays within reach of each sensor; 2 gives it a spare", ge=1, le=8
    )
    relay_links: int = setting(
        1,
        "Forwarders per relay",
        "Ways onward for each relay that reaches no sink itself; 2 gives it a spare",
        ge=1,
        le=8,
    )
    direct: Literal["auto", "true", "false"] = setting(
        "auto",
        "Direct links",
        "Whether a sensor in range of a sink may report to it. The paper forbids it; automatic allows it with a radio",
        choices={"auto": "Automatic", "true": "Allowed", "false": "Forbidden"},
    )
    min_days: float | None = setting(
        None,
        "Required life",
        "Every battery must last this long, the sensors' too",
        unit="days",
        gt=0,
        le=1e9,
    )
    relay_mah: float | None = setting(
        None,
        "Relay battery capacity",
        "For relays whose site states none",
        unit="mAh",
        off="as the sensors",
        gt=0,
        le=1e9,
    )
    min_rounds: int | None = setting(
        None, "Required lifetime", "Every relay must last this long", unit="rounds", ge=1, le=10**15
    )
    relay_battery: float = setting(5, "Relay battery", "The same for each relay", unit="J", gt=0, le=1e12)
    max_energy: float | None = setting(
        None,
        "Energy budget",
        "The most that a relay may spend; with a required lifetime, the tighter of the two holds",
        unit="J/round",
        gt=0,
        le=LARGEST_BUDGET,
    )
    candidates: Literal["auto", "intersection", "reduced", "grid", "given"] = setting(
        "auto",
        "Relay positions",
        "Where a relay may stand",
        choices={
            "auto": "Anywhere",
            "intersection": "All circle intersections",
            "reduced": "Reduced intersections",
            "grid": "On a grid",
            "given": "At my relay sites",
        },
    )
    grid_cells: int = setting(
        165,
        "Grid cells",
        "About this many near-square cells tile the field, when relays stand on a grid",
        expert=True,
        ge=1,
        le=100_000,
    )
    grid_points: Literal["centres", "corners"] = setting(
        "centres",
        "Grid positions",
        "Corners reach the field's border, and come nearer to the counts in the paper's tables",
        expert=True,
        choices={"centres": "Cell centres", "corners": "Cell corners"},
    )
    method: Literal["auto", "search", "exact"] = setting(
        "auto",
        "Method",
        "Automatic searches, then tries to prove; the joint program is the paper's, and suits few positions",
        expert=True,
        choices={"auto": "Automatic", "search": "Local search only", "exact": "Joint integer program"},
    )

    @field_validator("direct", mode="before")
    @classmethod
    def _as_word(cls, value: Any) -> Any:
        word = str(value).lower()
        return (
            "true"
            if word in ("true", "yes", "on", "1")
            else "false"
            if word in ("false", "no", "off", "0")
            else value
        )

    @property
    def is_direct(self) -> bool:
        """Whether a sensor may report to a sink on discs. On other links it always may."""
        return self.direct == "true" or (self.direct == "auto" and self.radio != "off")

    @property
    def budget(self) -> float | None:
        """Joules that a relay may spend in a round without a radio, or None for no limit."""
        limits = (self.max_energy, self.min_rounds and self.relay_battery / self.min_rounds)
        return min((limit for limit in limits if limit is not None), default=None)

    @property
    def failures_survived(self) -> int:
        return min(self.sensor_links, self.relay_links) - 1
