"""Zipped shapefiles and GeoPackages, as layers with their coordinate systems."""

import io
import logging
import sqlite3
import warnings
import zipfile
from contextlib import closing
from itertools import count
from pathlib import PurePosixPath
from typing import Any

from optimization.core.deployment import MAX_NODES
from optimization.core.errors import InputError
from optimization.formats.parsing.decoding import member, members
from optimization.formats.parsing.layers import Layer
from optimization.formats.parsing.sheet import limit_cells
from optimization.formats.reading import limit_nodes, quoted

# A GeoPackage's geometry starts with 8 bytes and one of these envelopes, chosen by bits 1 to 3 of its flags.
_ENVELOPES = (0, 32, 48, 48, 64)
_MOST_MILLION_STEPS = 100


def shapefiles(archive: zipfile.ZipFile) -> list[Layer]:
    names = {name.lower(): name for name in members(archive)}
    layers = []
    for stem in (name.removesuffix(".shp") for name in names if name.endswith(".shp")):
        parts = {
            end: member(archive, names[f"{stem}.{end}"])
            for end in ("shp", "shx", "dbf", "prj", "cpg")
            if f"{stem}.{end}" in names
        }
        system = parts.get("prj", b"").decode("utf-8-sig", "replace").strip()
        layers.append(Layer(PurePosixPath(stem).name, _shapes(stem, parts), system or None))
        limit_nodes(sum(len(layer.features) for layer in layers))
    return layers


def _shapes(stem: str, parts: dict[str, bytes]) -> list[dict[str, Any]]:
    import shapefile

    logging.getLogger("shapefile").setLevel(logging.ERROR)
    stated = parts.get("cpg", b"").decode("ascii", "ignore").strip()
    files: dict[str, Any] = {end: io.BytesIO(parts[end]) for end in ("shp", "shx", "dbf") if end in parts}
    features = []
    try:
        with warnings.catch_warnings(action="ignore"):
            encoding = f"cp{stated}" if stated.isdecimal() else stated or "utf-8"
            reader = shapefile.Reader(**files, encoding=encoding, encodingErrors="replace")
            rows = reader.iterRecords(deleted_as_None=True) if "dbf" in parts else None
            for shape in reader.iterShapes():
                row = next(rows) if rows else None
                if rows and row is None:
                    continue
                geometry = dict(shape.__geo_interface__) if shape and shape.points else None
                if geometry and geometry["type"] == "Point" and len(heights := getattr(shape, "z", ())):
                    geometry["coordinates"] = (*shape.points[0][:2], next(iter(heights)))
                features.append({"geometry": geometry, "properties": row.as_dict(True) if row else {}})
                limit_nodes(len(features))
    except InputError:
        raise
    except Exception:  # pyshp lets out whatever unpacking the bytes raises.
        raise InputError(
            f"The shapefile {quoted(stem)} is damaged or cut short. Export the layer again."
        ) from None
    return features


def geopackage(data: bytes) -> list[Layer]:
    """The file is only read, in memory, and none of its views or triggers is run."""
    steps = count()
    try:
        with closing(sqlite3.connect(":memory:")) as db:
            # A database in memory cannot have a write-ahead log, which these two bytes would ask for.
            db.deserialize(data[:18] + b"\x01\x01" + data[20:])
            db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(data))
            db.executescript(
                "PRAGMA query_only = ON; PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON"
            )
            db.set_progress_handler(lambda: next(steps) > _MOST_MILLION_STEPS, 1_000_000)
            db.text_factory = lambda text: text.decode(errors="replace")
            tables = {
                name
                for (name,) in db.execute(
                    "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
                )
            }
            if not tables >= {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"}:
                raise InputError("This is a database without map layers. Export its table of nodes as CSV.")
            listed = db.execute(
                "SELECT table_name, column_name, organization, organization_coordsys_id, definition "
                "FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) LIMIT 200"
            ).fetchall()
            layers: list[Layer] = []
            for table, column, authority, code, text in (row for row in listed if row[0] in tables):
                system = f"EPSG:{code}" if str(authority).upper() == "EPSG" else str(text or "undefined")
                layers.append(
                    Layer(table, _features(db, table, column), None if system == "undefined" else system)
                )
                limit_nodes(sum(len(layer.features) for layer in layers))
            return layers
    except InputError:
        raise
    except Exception:  # SQLite's and shapely's errors, and those of values of the wrong type.
        raise InputError("The GeoPackage is damaged or cut short. Export the layer again.") from None


def _features(db: sqlite3.Connection, table: str, column: str) -> list[dict[str, Any]]:
    import shapely

    cursor = db.execute('SELECT * FROM "{}"'.format(table.replace('"', '""')))
    names = [description[0] for description in cursor.description]
    at = [name.lower() for name in names].index(column.lower())
    features: list[dict[str, Any]] = []
    for row in cursor.fetchmany(MAX_NODES + 1):
        limit_cells(len(features), len(names))
        with warnings.catch_warnings(action="ignore"):
            shape = shapely.from_wkb(row[at][8 + _ENVELOPES[row[at][3] >> 1 & 7] :]) if row[at] else None
        properties = {
            name: value for name, value in zip(names, row, strict=True) if not isinstance(value, bytes)
        }
        geometry = shape.__geo_interface__ if shape is not None and not shape.is_empty else None
        features.append({"geometry": geometry, "properties": properties})
    return features
