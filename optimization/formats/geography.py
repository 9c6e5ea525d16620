"""Between the globe and the plane, by an azimuthal equidistant projection around the field."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optimization.core.arrays import Floats
from optimization.core.deployment import Origin
from optimization.core.errors import InputError
from optimization.formats.reading import quoted

EARTH_RADIUS = 6.371e6
NOWHERE = Origin(0.0, 0.0)
"""Where a map draws a field that has no place on Earth."""
# Nine decimals of a degree are a tenth of a millimetre, so positions in whole millimetres come back exactly.
_DEGREE_DECIMALS = 9


def to_metres(origin: Origin, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
    """East and north of the origin, to the millimetre."""
    x, y = _apply(_projection(origin), lon, lat)
    return x.round(3) + 0.0, y.round(3) + 0.0


def to_lat_lon(origin: Origin, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Degrees on WGS 84, for single positions or arrays of them."""
    lon, lat = _apply(_projection(origin), x, y, inverse=True)
    return lat.round(_DEGREE_DECIMALS) + 0.0, lon.round(_DEGREE_DECIMALS) + 0.0


def centre_of(lat: Floats, lon: Floats) -> Origin:
    """The median direction from the Earth's centre, which minds neither strays nor the date line."""
    north, east = np.radians(lat), np.radians(lon)
    x, y, z = np.median([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=1)
    angles = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    return Origin(*angles.round(6).tolist())


def origin_behind(x: Floats, y: Floats, lat: Floats, lon: Floats) -> Origin | None:
    """The origin under which most rows' metres and degrees agree, as they do in an exported table."""
    from pyproj import Geod

    globe, distances = Geod(ellps="WGS84"), np.hypot(x, y)
    # Any row could be one that was edited, so a few are tried.
    for row in np.argsort(distances)[:: len(x) // 3 + 1]:
        bearing = np.degrees(np.arctan2(x[row], y[row]))
        back = bearing + 180
        for _ in range(30):
            east, north, outward = globe.fwd(lon[row], lat[row], back, distances[row])
            back += (bearing - outward + 180) % 360 - 180
        origin = Origin(round(north, 7), round(east, 7))
        if np.isfinite(origin).all() and agree(origin, x, y, lat, lon).mean() > 0.5:
            return origin
    return None


def agree(origin: Origin, x: Floats, y: Floats, lat: Floats, lon: Floats) -> Any:
    east, north = to_metres(origin, lat, lon)
    return np.hypot(east - x, north - y) < 0.05


def look_like_degrees(lon: Floats, lat: Floats) -> bool:
    """A tight group of finely given points, far from zero, is no field in metres."""
    points = np.column_stack([lon, lat])
    if len(points) < 2 or np.abs(lon).max() > 180 or np.abs(lat).max() > 90:
        return False
    spread, offset = np.ptp(points, axis=0).max(), np.abs(np.median(points, axis=0)).max()
    return bool(0 < spread < min(10, offset / 5) and (points.round(3) != points).mean() > 0.5)


def from_reference_system(code: str, x: Floats, y: Floats, name: str) -> tuple[Floats, Floats]:
    """Latitude and longitude of coordinates in a system such as EPSG:2056, which the file calls `name`."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        lon, lat = _apply(Transformer.from_crs(code, "OGC:CRS84", always_xy=True).transform, x, y)
    except ProjError:
        raise InputError(
            f"The coordinate system {quoted(name)} is unknown. Export the layer in WGS 84 (EPSG:4326)."
        ) from None
    return lat, lon


def _projection(origin: Origin) -> Any:
    from pyproj import Proj

    return Proj(proj="aeqd", lat_0=origin.lat, lon_0=origin.lon, ellps="WGS84")


def _apply(transform: Any, a: ArrayLike, b: ArrayLike, **options: bool) -> tuple[Floats, Floats]:
    # As lists, since pyproj takes an array of one element for a scalar.
    first, second = transform(np.asarray(a, float).tolist(), np.asarray(b, float).tolist(), **options)
    return np.asarray(first), np.asarray(second)
