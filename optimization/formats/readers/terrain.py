"""Ground heights from GeoTIFF, SRTM .hgt and ESRI .asc, cropped to the site and put in its metres."""

import logging
import math
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.deployment import Box, Deployment, NodeSet
from optimization.core.errors import InputError
from optimization.core.phrases import amount, count, number
from optimization.core.site import MAX_TERRAIN_CELLS, Terrain
from optimization.formats.geography import plane_around, reference_system
from optimization.formats.parsing.decoding import decode
from optimization.formats.parsing.foreign import ESRI_GRID
from optimization.formats.parsing.units import FOOT
from optimization.formats.reading import Reading, some

MAX_FILE_CELLS = 400_000_000
_FORMATS = {"GTiff": "GeoTIFF terrain", "SRTMHGT": "SRTM terrain", "AAIGrid": "ESRI grid terrain"}
_TILE = re.compile(r"[NS]\d\d[EW]\d\d\d", re.IGNORECASE)
_TILE_BYTES = (2 * 1201**2, 2 * 3601**2, 2 * 1801 * 3601)
# Relays may stand on high ground outside the field.
_MARGIN_SHARE, _LEAST_MARGIN = 0.25, 200.0
_LOWEST, _HIGHEST = -500.0, 9000.0
# Warping wants a system on both sides; with the same one, it only resamples.
_NO_SYSTEM = "EPSG:3857"


def read_terrain(deployment: Deployment, data: bytes, filename: str, crs: str | None) -> Reading:
    """Only the three drivers are allowed, since others of GDAL's would open further files and addresses."""
    import rasterio

    if not deployment.nodes and not deployment.area:
        raise InputError("Terrain is cropped to the site. Add the nodes first.")
    logging.getLogger("rasterio").setLevel(logging.CRITICAL)
    driver, name, data = _recognise(data, filename)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_PAM_ENABLED="NO", GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"),
            rasterio.MemoryFile(data, filename=name) as file,
            file.open(driver=driver) as raster,
        ):
            terrain, notices = _resample(deployment, raster, crs)
    except InputError:
        raise
    except Exception:  # GDAL's errors have no public base class.
        raise InputError("The terrain is damaged or cut short. Download or export it again.") from None
    return Reading(replace(deployment, terrain=terrain), _FORMATS[driver], tuple(notices))


def _recognise(data: bytes, filename: str) -> tuple[str, str, bytes]:
    if data[:4] in (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+"):
        return "GTiff", "terrain.tif", data
    if (len(data) in _TILE_BYTES and not data[:2000].isascii()) or filename.lower().endswith(".hgt"):
        if not (tile := _TILE.search(filename)):
            raise InputError(
                "Only its name says where an SRTM tile lies. Give it its own name back, as in N46E007.hgt."
            )
        return "SRTMHGT", f"{tile[0].upper()}.hgt", data
    try:
        text = decode(data)[0]
    except InputError:
        text = ""
    if not re.match(ESRI_GRID, text[:1000]):
        raise InputError(
            "This is no terrain that is read. Give a GeoTIFF, an SRTM .hgt tile or an ESRI .asc grid."
        )
    _refuse_broken_grid(text)
    return "AAIGrid", "terrain.asc", text.lstrip().encode()


def _refuse_broken_grid(text: str) -> None:
    """GDAL would read a word as 0, and slide all later rows if one were short."""
    header = re.match(r"(?:\s*+[A-Za-z_]{2,20}[ \t]+\S+)*", text)
    assert header
    size = math.prod(int(n) for n in re.findall(r"(?i)n(?:cols|rows)\s+(\d{1,9})", header[0]))
    if wrong := re.compile(r"[^\s\d.,eE+nNaA-]").search(text, header.end()):
        line = text.count("\n", 0, wrong.start()) + 1
        raise InputError(f"Line {line} of the grid holds something that is no height. Export the grid again.")
    filled = np.frombuffer(text[header.end() :].encode(), np.uint8) > 32
    if (found := int(np.count_nonzero(filled[1:] > filled[:-1]))) != size:
        raise InputError(f"The grid announces {count(size, 'height')} but has {found:,}. Export it again.")


def _resample(deployment: Deployment, raster: Any, crs: str | None) -> tuple[Terrain, list[str]]:
    from rasterio.transform import Affine, from_origin
    from rasterio.warp import Resampling, reproject, transform
    from rasterio.windows import Window

    block = math.prod(raster.block_shapes[0]) * raster.count
    if raster.width * raster.height > MAX_FILE_CELLS or block > MAX_FILE_CELLS / 4:
        raise InputError(
            f"The terrain has more than the limit of {MAX_FILE_CELLS:,} cells. Crop it to the site."
        )
    if raster.transform.is_identity or (raster.count >= 3 and raster.dtypes[0] == "uint8"):
        raise InputError("This TIFF is a picture, with no heights or no position. Give an elevation model.")
    source, plane, notices = _systems(deployment, raster, crs)

    def pixels(x: Any, y: Any) -> Floats:
        return np.array(~raster.transform * tuple(np.array(transform(plane, source, list(x), list(y)))))

    nodes = NodeSet(deployment.nodes)
    at = pixels(*nodes.points[:, :2].T) if nodes else np.zeros((2, 0))
    size = np.array([[raster.width], [raster.height]])
    if len(outside := np.flatnonzero(~((at >= -1) & (at <= size + 1)).all(axis=0))):
        raise InputError(
            f"The terrain does not reach {some([nodes.ids[n] for n in outside])}. "
            "Give one that covers the whole site, in one file, and check its coordinate system."
        )
    box = _with_margin(deployment)
    x, y = box.centre
    per_metre = np.linalg.svd(pixels([x + 1, x], [y, y + 1]) - pixels([x], [y]), compute_uv=False)
    native = float(f"{1 / per_metre.max():.6g}")
    box = _covered(box, raster, source, plane)
    # Cells that are in the deployment's metres already stay as they are.
    left, top, cell, rows, columns = _grid(
        box, native, raster.transform * (0, 0) if source == plane else (0.0, 0.0)
    )
    edge = np.linspace(0, 1, 9)
    reach = pixels(
        *(axis.ravel() for axis in np.meshgrid(left + edge * columns * cell, top - edge * rows * cell))
    )
    low = np.clip(np.floor(reach.min(axis=1)) - 2, 0, size[:, 0] - 1).astype(int)
    extent = np.clip(np.ceil(reach.max(axis=1)) + 2, low + 1, size[:, 0]).astype(int) - low
    window = Window(*low.tolist(), *extent.tolist())
    shape = np.ceil(extent / max(1.0, cell / native / 2)).astype(int)
    scale, unit = _height_unit(raster)
    read = raster.read(
        1, window=window, out_shape=tuple(shape[::-1].tolist()), masked=True, out_dtype="float32"
    )
    heights = ((read.filled(np.nan) * raster.scales[0] + raster.offsets[0]) * scale).astype(np.float32)
    heights = _without_voids(heights, notices)
    warped = np.full((rows, columns), np.nan, np.float32)
    reproject(
        heights,
        warped,
        src_transform=raster.window_transform(window) * Affine.scale(*(extent / shape)),
        src_crs=source,
        dst_transform=from_origin(left, top, cell, cell),
        dst_crs=plane,
        dst_nodata=np.nan,
        resampling=Resampling.bilinear,
    )
    warped = _from_nearest(warped).round(2)
    coarser = f", coarser than the file's {amount(native, 'm', 3)}" if cell > 1.02 * native else ""
    notices.append(
        f"The terrain was cropped to {amount(columns * cell, 'm', 3)} × {amount(rows * cell, 'm', 3)}, in cells of "
        f"{amount(cell, 'm', 3)}{coarser}. "
        f"Its heights{unit} run from {number(float(warped.min()))} to {amount(float(warped.max()), 'm')}."
    )
    return Terrain(left, top, cell, warped), notices


def _grid(box: Box, native: float, anchor: tuple[float, float]) -> tuple[float, float, float, int, int]:
    """The left and top edges, the cell and the shape of the finest grid that is within the limit."""
    cell = max(native, float(f"{math.sqrt(box.width * box.height / MAX_TERRAIN_CELLS):.3g}"))
    while True:
        left = anchor[0] + cell * math.floor((box.left - anchor[0]) / cell + 1e-6)
        top = anchor[1] + cell * math.ceil((box.top - anchor[1]) / cell - 1e-6)
        rows, columns = (
            max(1, math.ceil(side / cell - 1e-6)) for side in (top - box.bottom, box.right - left)
        )
        if rows * columns <= MAX_TERRAIN_CELLS:
            return left, top, cell, rows, columns
        cell *= 1.02


def _systems(deployment: Deployment, raster: Any, crs: str | None) -> tuple[Any, Any, list[str]]:
    """The raster's system and the deployment's."""
    from rasterio.crs import CRS

    origin, edges = deployment.origin, raster.bounds
    stated = raster.crs if raster.crs and (raster.crs.is_geographic or raster.crs.is_projected) else None
    same = CRS.from_string(_NO_SYSTEM)
    if origin is None:
        box = deployment.bounds
        inside = edges.left <= box.centre[0] <= edges.right and edges.bottom <= box.centre[1] <= edges.top
        if stated and not (stated.is_projected and stated.linear_units_factor[1] == 1 and inside):
            raise InputError(
                "The terrain lies on the globe, but the deployment has no place on Earth. "
                "Give the nodes in degrees, name their coordinate system, or put the deployment on the map."
            )
        return same, same, ["The nodes were taken to be in the terrain's coordinate system."] * bool(stated)
    plane = CRS.from_string(plane_around(origin))
    if stated:
        return stated, plane, []
    if (
        max(raster.res) < 0.01
        and edges.left <= origin.lon <= edges.right
        and edges.bottom <= origin.lat <= edges.top
    ):
        return (
            CRS.from_epsg(4326),
            plane,
            ["The terrain names no coordinate system, and was read in degrees."],
        )
    if crs and not (edges.left <= 0 <= edges.right and edges.bottom <= 0 <= edges.top):
        system = reference_system(crs)
        return CRS.from_wkt(system.to_wkt()), plane, [f"The terrain was converted from {system.name}."]
    return (
        same,
        same,
        ["The terrain names no coordinate system, and was read in the deployment's own metres."],
    )


def _with_margin(deployment: Deployment) -> Box:
    boxes = np.array([deployment.bounds, deployment.area or deployment.bounds])
    low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    margin = max(_LEAST_MARGIN, _MARGIN_SHARE * float((high - low).max()))
    return Box(*(low - margin).tolist(), *(high + margin).tolist())


def _covered(box: Box, raster: Any, source: Any, plane: Any) -> Box:
    """The margin ends where the file does."""
    from rasterio.warp import transform_bounds

    left, right = sorted(raster.bounds[::2])
    bottom, top = sorted(raster.bounds[1::2])
    if source != plane:
        # Only the part near the site is converted, since a whole continent has no place on its flat map.
        near = transform_bounds(plane, source, *box)
        if near[0] > near[2]:
            return box
        shared = max(left, near[0]), max(bottom, near[1]), min(right, near[2]), min(top, near[3])
        left, bottom, right, top = transform_bounds(source, plane, *shared)
    if (
        part := Box(max(box.left, left), max(box.bottom, bottom), min(box.right, right), min(box.top, top))
    ).width <= 0 or part.height <= 0:
        raise InputError("The terrain does not reach the site. Check its coordinate system.")
    return part


def _height_unit(raster: Any) -> tuple[float, str]:
    """Metres for each of the file's units, and words on it. A system in feet has its heights in feet."""
    stated = (raster.units[0] or "").lower()
    in_feet = bool(
        raster.crs and raster.crs.is_projected and abs(raster.crs.linear_units_factor[1] - FOOT) < 1e-3
    )
    if re.search("ft|feet|foot", stated) or (in_feet and not stated):
        return FOOT, ", converted from feet,"
    return 1.0, "" if stated else ", read as metres,"


def _without_voids(heights: Any, notices: list[str]) -> Any:
    """A void may also be an undeclared -9999 or -32768."""
    from rasterio.fill import fillnodata

    known = (heights > _LOWEST) & (heights < _HIGHEST)
    if not known.any():
        raise InputError("The terrain has no heights at the site, only voids. Give another one.")
    if known.all():
        return heights
    voids = int((~known).sum())
    notices.append(
        f"{count(voids, 'void')} ({number(100 * voids / known.size, 2)}% of the cells) filled from the heights around."
    )
    return _from_nearest(
        fillnodata(np.where(known, heights, np.nan).astype(np.float32), known, max_search_distance=30)
    )


def _from_nearest(heights: Any) -> Any:
    from scipy.ndimage import distance_transform_edt

    if not (missing := np.isnan(heights)).any():
        return heights
    return heights[tuple(distance_transform_edt(missing, return_distances=False, return_indices=True))]
