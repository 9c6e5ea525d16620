"""What a deployment knows of its site besides the nodes: measured links, walls, zones and terrain."""

import base64
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic_core import core_schema

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.errors import InputError
from optimization.core.phrases import listing

MAX_WALLS, MAX_CORNERS = 20_000, 20_000
MAX_TERRAIN_CELLS = 2048**2
MAX_WALL_LOSS = 500.0


class Material(NamedTuple):
    """The loss of one wall in dB, at 868 MHz and at 2.44 GHz."""

    label: str
    low: float
    high: float


# The sources are in docs/radios.md.
MATERIALS = {
    "light": Material("Light wall", 3.4, 3.4),
    "heavy": Material("Heavy wall", 6.9, 6.9),
    "brick": Material("Brick, 24 cm", 5.6, 6.5),
    "concrete": Material("Concrete, 20 cm", 7.5, 14.8),
    "glass": Material("Glass", 0.4, 1.9),
    "floor": Material("Floor slab", 18.3, 18.3),
    "metal": Material("Metal", 40.0, 40.0),
}


class Wall(NamedTuple):
    """A straight piece, seen from above. Its own `loss` in dB overrides that of its material."""

    x1: float
    y1: float
    x2: float
    y2: float
    material: str | None = None
    loss: float | None = None

    def loss_at(self, megahertz: float) -> float:
        if self.loss is not None:
            return self.loss
        material = MATERIALS[self.material or "light"]
        return float(np.interp(megahertz, (868, 2440), (material.low, material.high)))


class Zone(NamedTuple):
    """A polygon in which no relay may stand, or one that the sensors must cover."""

    kind: Literal["forbidden", "cover"]
    corners: tuple[tuple[float, float], ...]

    @property
    def shape(self) -> Any:
        import shapely

        return shapely.make_valid(shapely.Polygon(self.corners))


def within(shape: Any, points: Floats) -> Flags:
    """Which points lie inside a zone's shape. Its edge is outside."""
    import shapely

    return shapely.contains_xy(shape, points[:, 0], points[:, 1])


def forbidden(zones: Sequence[Zone], points: Floats) -> Flags:
    """The points at which no relay may stand."""
    found = np.zeros(len(points), bool)
    for zone in zones:
        if zone.kind == "forbidden":
            found |= within(zone.shape, points)
    return found


class _Arrays:
    """A record of arrays that compares by value, and that pydantic reads with `from_dict`."""

    def __eq__(self, other: Any) -> bool:
        def same(a: Any, b: Any) -> bool:
            return np.array_equal(a, b, equal_nan=True) if isinstance(a, np.ndarray) else a == b

        names = [part.name for part in fields(self)]  # type: ignore[arg-type]
        return type(other) is type(self) and all(same(getattr(self, n), getattr(other, n)) for n in names)

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        raise NotImplementedError

    @classmethod
    def __get_pydantic_core_schema__(cls, _source: Any, _handler: Any) -> core_schema.CoreSchema:
        def read(data: Any) -> Any:
            try:
                return data if isinstance(data, cls) else cls.from_dict(data)
            except InputError:
                raise
            except (KeyError, TypeError, ValueError, OverflowError, zlib.error) as error:
                raise ValueError(f"it cannot be read ({type(error).__name__}: {str(error)[:80]})") from None

        return core_schema.no_info_plain_validator_function(read)


@dataclass(frozen=True, eq=False, repr=False)
class Measurements(_Arrays):
    """One row for each ordered pair that was measured. `tails` and `heads` point into `ids`.

    `pdr` is the share of frames that arrived and `rssi` their strength in dBm; either may be NaN.
    Ids that the deployment lacks are kept, and play no part.
    """

    ids: tuple[str, ...]
    tails: Ints
    heads: Ints
    pdr: Floats
    rssi: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "ids", tuple(self.ids))
        for name, kind in (("tails", np.int64), ("heads", np.int64), ("pdr", float), ("rssi", float)):
            object.__setattr__(self, name, np.asarray(getattr(self, name), kind))
        size, ends = len(self.ids), (self.tails, self.heads)
        if any(column.shape != (len(self.tails),) for column in (*ends, self.pdr, self.rssi)):
            raise InputError("The columns of the measured links differ in length. Attach the links again.")
        named = all(isinstance(name, str) for name in self.ids) and len(set(self.ids)) == size
        if not named or any(((end < 0) | (end >= size)).any() for end in ends):
            raise InputError("The measured links do not match their list of ids. Attach the links again.")
        order = np.argsort(keys := self.tails * size + self.heads, kind="stable")
        faults = {
            "is listed twice. Keep one row for each pair": order[1:][np.diff(keys[order]) == 0],
            "needs a pdr from 0 to 1, or an rssi in dBm": np.flatnonzero(
                (self.pdr < 0)
                | (self.pdr > 1)
                | (np.abs(self.rssi) > 1e3)
                | np.isnan(self.pdr) & np.isnan(self.rssi)
            ),
        }
        for fault, rows in faults.items():
            if len(rows):
                tail, head = (self.ids[end[rows[0]]] for end in ends)
                raise InputError(f"The measured link from “{tail}” to “{head}” {fault}.")

    def __len__(self) -> int:
        return len(self.tails)

    def __repr__(self) -> str:
        return f"<Measurements: {len(self):,} links among {len(self.ids):,} nodes>"

    @classmethod
    def of(cls, rows: Sequence[Sequence[Any]]) -> "Measurements":
        """From rows of sender, receiver, pdr and, optionally, rssi."""
        index = {name: n for n, name in enumerate(dict.fromkeys(name for row in rows for name in row[:2]))}
        tails, heads = (np.array([index[row[end]] for row in rows], np.int64) for end in (0, 1))
        pdr, rssi = (np.array([(*row, None)[column] for row in rows], float) for column in (2, 3))
        return cls(tuple(index), tails, heads, pdr, rssi)

    def renamed(self, names: Mapping[str, str]) -> "Measurements":
        """A node takes its links along. The rows of an absent node whose id it takes are dropped."""
        taken = set(names.values()) - names.keys()
        kept = np.array([name not in taken for name in self.ids], bool)
        place, rows = np.cumsum(kept) - 1, kept[self.tails] & kept[self.heads]
        ids = tuple(names.get(name, name) for name in self.ids if name not in taken)
        return Measurements(
            ids, place[self.tails[rows]], place[self.heads[rows]], self.pdr[rows], self.rssi[rows]
        )

    def to_dict(self) -> dict[str, Any]:
        def known(column: Floats) -> list[float | None]:
            return [None if value != value else value for value in column.tolist()]

        ends = {"from": self.tails.tolist(), "to": self.heads.tolist()}
        return {"ids": list(self.ids), **ends, "pdr": known(self.pdr), "rssi": known(self.rssi)}

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        return cls(data["ids"], data["from"], data["to"], data["pdr"], data["rssi"])


@dataclass(frozen=True, eq=False, repr=False)
class Terrain(_Arrays):
    """Heights of the ground in square cells, without voids, in the deployment's metres.

    The first row is the northernmost. `left` and `top` are the outer edges of the first cell, and
    each height holds at its cell's centre.
    """

    left: float
    top: float
    cell: float
    heights: NDArray[np.float32]

    def __post_init__(self) -> None:
        object.__setattr__(self, "heights", np.ascontiguousarray(self.heights, np.float32))
        if self.heights.ndim != 2 or not 0 < self.heights.size <= MAX_TERRAIN_CELLS:
            raise InputError(
                f"The terrain needs 1 to {MAX_TERRAIN_CELLS:,} cells. Crop it, or use larger cells."
            )
        if not (self.cell > 0 and math.isfinite(self.left + self.top + self.cell)):
            raise InputError("The terrain needs a finite corner and a cell size above zero. Attach it again.")
        if not np.isfinite(self.heights).all():
            raise InputError(
                "The terrain has cells without a height. Attach its file again, which fills them."
            )

    def __repr__(self) -> str:
        return f"<Terrain: {self.heights.shape[1]} × {self.heights.shape[0]} cells of {self.cell:g} m>"

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top."""
        rows, columns = self.heights.shape
        return self.left, self.top - rows * self.cell, self.left + columns * self.cell, self.top

    def ground(self, points: Floats) -> Floats:
        """The height under each point, between the nearest cells. Beyond the edge, that of the edge."""
        from scipy.ndimage import map_coordinates

        cells = [(self.top - points[:, 1]) / self.cell - 0.5, (points[:, 0] - self.left) / self.cell - 0.5]
        return map_coordinates(self.heights, cells, np.float64, order=1, mode="nearest")

    def to_dict(self) -> dict[str, Any]:
        """The heights are little-endian 32-bit floats, row by row, packed with zlib and then base64."""
        packed = base64.b64encode(zlib.compress(self.heights.astype("<f4").tobytes(), 1)).decode()
        rows, columns = self.heights.shape
        frame = {"left": float(self.left), "top": float(self.top), "cell": float(self.cell)}
        return frame | {"rows": rows, "columns": columns, "heights": packed}

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        raw = zlib.decompressobj().decompress(base64.b64decode(data["heights"]), 4 * MAX_TERRAIN_CELLS)
        heights = np.frombuffer(raw, "<f4").reshape(int(data["rows"]), int(data["columns"])).copy()
        return cls(float(data["left"]), float(data["top"]), float(data["cell"]), heights)


def check_site(walls: Sequence[Wall], zones: Sequence[Zone]) -> None:
    if len(walls) > MAX_WALLS:
        raise InputError(
            f"{len(walls):,} walls are more than the limit of {MAX_WALLS:,}. Leave out the details."
        )
    for place, wall in enumerate(walls, 1):
        if not sum(map(abs, wall[:4])) < 1e15:
            raise InputError(f"Wall number {place} has no usable ends. Give them in metres.")
        if wall.loss is not None and not 0 <= wall.loss <= MAX_WALL_LOSS:
            raise InputError(
                f"Wall number {place} has a loss of {wall.loss}. Give 0 to {MAX_WALL_LOSS:g} dB."
            )
        if wall.loss is None and (wall.material or "light") not in MATERIALS:
            raise InputError(
                f"Wall number {place} is of “{wall.material}”. "
                f"Give its loss in dB, or use {listing(list(MATERIALS), 12, 'or')}."
            )
    if sum(len(zone.corners) for zone in zones) > MAX_CORNERS:
        raise InputError(f"The zones have more than the limit of {MAX_CORNERS:,} corners. Simplify them.")
    for place, zone in enumerate(zones, 1):
        if len(zone.corners) < 3 or not np.abs(zone.corners).sum() < 1e15:
            raise InputError(f"Zone number {place} is no polygon. Give it three corners or more, in metres.")
