import numpy as np
import pytest
from pyproj import Transformer

from optimization.core.errors import InputError
from optimization.formats import attach
from optimization.formats.readers import terrain
from tests.optimization.formats.builders import geotiff
from tests.optimization.formats.samples import read, said, zipped

LAT, LON = np.array([46.5, 46.51, 46.503]), np.array([7.25, 7.253, 7.27])
SITE = read("lat,lon\n" + "".join(f"{a},{b}\n" for a, b in zip(LAT, LON, strict=True))).deployment
FLAT = read("x,y\n5,5\n25,15\n").deployment
GRID = "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 10\nNODATA_value -9999\n1 2 3\n4 5 6\n"


def slope(lat, lon):
    """It rises twice as fast to the north as to the east, so that swapped or mirrored axes show."""
    return 2400 * (lat - 46) + 1200 * (lon - 7)


def ground(reading):
    return reading.deployment.terrain.ground(reading.deployment.sensors.points)


def in_degrees(**options):
    centres = (np.arange(100) + 0.5) * 0.001
    heights = slope(46.55 - centres[:, None], 7.2 + centres)
    heights[48:52, 48:52] = options.pop("void", heights[48:52, 48:52])
    return geotiff(heights, 7.2, 46.55, 0.001, "EPSG:4326", **options)


def test_a_geotiff_in_degrees_is_cropped_with_a_margin():
    reading = attach(SITE, "terrain", in_degrees())
    assert ground(reading) == pytest.approx(slope(LAT, LON), abs=0.1)
    margins = (np.array(reading.deployment.terrain.bounds) - SITE.bounds) * [-1, -1, 1, 1]
    assert ((margins > 380) & (margins < 480)).all()


def test_the_margin_ends_where_the_file_does():
    found = attach(
        SITE, "terrain", geotiff(np.ones((12, 22)), 7.249, 46.511, 0.001, "EPSG:4326")
    ).deployment.terrain
    # The file reaches a thousandth of a degree beyond the nodes, and the grid up to one cell more.
    margins = (np.array(found.bounds) - SITE.bounds) * [-1, -1, 1, 1]
    assert (margins > 70).all() and (margins < 115 + found.cell).all()


def test_a_projected_geotiff():
    centres = (np.arange(200) + 0.5) * 30
    to_degrees = Transformer.from_crs(32632, 4326, always_xy=True).transform
    lon, lat = to_degrees(*np.meshgrid(363000 + centres, 5154000 - centres))
    reading = attach(SITE, "terrain", geotiff(slope(lat, lon), 363000, 5154000, 30, "EPSG:32632"))
    assert ground(reading) == pytest.approx(slope(LAT, LON), abs=0.1)
    assert reading.deployment.terrain.cell == pytest.approx(30, abs=0.05)


def test_an_srtm_tile_lies_where_its_name_says():
    steps = np.arange(1201) / 1200
    tile = slope(47 - steps[:, None], 7 + steps).round().astype(">i2").tobytes()
    assert ground(attach(SITE, "terrain", zipped(**{"N46E007.hgt": tile}), "a.zip")) == pytest.approx(
        slope(LAT, LON), abs=0.1
    )
    with pytest.raises(InputError, match="does not reach “s1”"):
        attach(SITE, "terrain", tile, "N46E008.hgt")
    with pytest.raises(InputError, match="Only its name"):
        attach(SITE, "terrain", tile, "tile.hgt")


@pytest.mark.parametrize("options", [{"void": 0, "nodata": 0}, {"void": -32768}, {"void": np.nan}])
def test_voids_are_filled_from_around(options):
    reading = attach(SITE, "terrain", in_degrees(**options))
    assert ground(reading) == pytest.approx(slope(LAT, LON), abs=2) and "16 voids" in said(reading)


def test_feet_are_converted():
    assert ground(attach(SITE, "terrain", in_degrees(unit="ft"))) == pytest.approx(
        0.3048 * slope(LAT, LON), abs=0.1
    )


def test_a_grid_without_a_system_keeps_its_cells():
    found = attach(FLAT, "terrain", GRID.encode()).deployment.terrain
    assert (found.left, found.top, found.cell, found.heights.tolist()) == (0, 20, 10, [[1, 2, 3], [4, 5, 6]])


def test_a_fine_terrain_gets_larger_cells(monkeypatch):
    monkeypatch.setattr(terrain, "MAX_TERRAIN_CELLS", 100)
    reading = attach(SITE, "terrain", in_degrees())
    assert reading.deployment.terrain.heights.size <= 100 and "coarser" in said(reading)
    assert ground(reading) == pytest.approx(slope(LAT, LON), abs=2)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GRID.replace("5", "five"), "Line 8"),
        (GRID.replace("5 ", ""), "announces 6 heights but has 5"),
        (GRID.replace("xllcorner 0", "xllcorner 900"), "does not reach"),
        (GRID.replace("1 2 3\n4 5 6", "-9999 " * 6), "only voids"),
        ("<VRTDataset/>", "no terrain that is read"),
        (None, "no place on Earth"),
    ],
)
def test_a_refusal_names_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        attach(FLAT, "terrain", content.encode() if content else in_degrees())
