"""Where the base map's tiles come from: OpenStreetMap, another tile server, an MBTiles file, or nowhere."""

import html
import re
import sqlite3
from contextlib import closing
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from flask import Blueprint, Response

from motewise.config import Config
from motewise.errors import NotFound
from motewise.web.service import service
from optimization.core.errors import InputError

ROUTES = Blueprint("tiles", __name__)

_DEEPEST = 24
_MEDIA_TYPES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"RIFF": "image/webp"}
# The host goes into the Content-Security-Policy header, so it may hold nothing else.
_SERVER = re.compile(r"https?://[A-Za-z0-9.-]+(:\d{1,5})?/\S+")
_CHOICES = (
    "Give an address such as https://tiles.example.org/{z}/{x}/{y}.png, an MBTiles file of images, or off."
)


class TileSource(NamedTuple):
    url: str
    attribution: str
    attribution_url: str | None = None
    origin: str | None = None
    """The other site that the browser must be allowed to ask. None for a file, which we serve."""
    min_zoom: int = 0
    max_zoom: int = 19


OPENSTREETMAP = TileSource(
    "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    "© OpenStreetMap contributors",
    "https://www.openstreetmap.org/copyright",
    "https://tile.openstreetmap.org",
)


def tile_source(config: Config) -> TileSource | None:
    """None where the map is forbidden. Raises InputError for a choice that cannot work."""
    return _source(config.tiles, config.tiles_attribution, config.prefix)


@lru_cache(8)
def _source(choice: str, attribution: str, prefix: str) -> TileSource | None:
    if choice.lower() == "off":
        return None
    if not choice:
        return OPENSTREETMAP
    if "://" not in choice:
        found = _from_file(choice, prefix)
    elif _SERVER.fullmatch(choice) and set(re.findall(r"{(.*?)}", choice)) == {"z", "x", "y"}:
        parts = urlsplit(choice)
        found = OPENSTREETMAP._replace(url=choice, origin=f"{parts.scheme}://{parts.netloc}")
    else:
        raise InputError(f"MOTEWISE_TILES cannot be {choice}. {_CHOICES}")
    return found._replace(attribution=attribution, attribution_url=None) if attribution else found


def _from_file(path: str, prefix: str) -> TileSource:
    try:
        sample = _first(path, "SELECT tile_data FROM tiles LIMIT 1")
        low, high = (_first(path, f"SELECT {end}(zoom_level) FROM tiles") for end in ("min", "max"))
        credit = _first(path, "SELECT value FROM metadata WHERE name = 'attribution'")
    except (sqlite3.Error, ValueError) as error:
        raise InputError(f"MOTEWISE_TILES names {path}, which cannot be read: {error}. {_CHOICES}") from None
    if not _media_type(sample) or not all(zoom in range(_DEEPEST + 1) for zoom in (low, high)):
        raise InputError(f"MOTEWISE_TILES names {path}, which holds no PNG, JPEG or WebP tiles. {_CHOICES}")
    # The format allows markup here, and the page shows text.
    words = html.unescape(re.sub(r"<[^>]*>", "", str(credit or "")))
    return TileSource(prefix + "/tiles/{z}/{x}/{y}", words, min_zoom=int(low), max_zoom=int(high))


def _first(path: str, query: str, *values: int) -> Any:
    address = f"{Path(path).expanduser().absolute().as_uri()}?mode=ro"
    with closing(sqlite3.connect(address, uri=True)) as db:
        row = db.execute(query, values).fetchone()
    return row and row[0]


def _media_type(data: Any) -> str | None:
    kinds = _MEDIA_TYPES.items() if isinstance(data, bytes) else ()
    return next((kind for start, kind in kinds if data.startswith(start)), None)


@ROUTES.get("/tiles/<int:z>/<int:x>/<int:y>")
def tile(z: int, x: int, y: int) -> Response:
    config = service().config
    source = tile_source(config)
    if source is None or source.origin or z > _DEEPEST or max(x, y) >= 2**z:
        raise NotFound("This server has no such map tile.")
    query = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
    try:
        # MBTiles counts its rows from the south.
        data = _first(config.tiles, query, z, x, 2**z - 1 - y)
    except sqlite3.Error:
        raise NotFound("The map file cannot be read. Ask an admin to check MOTEWISE_TILES.") from None
    if (media_type := _media_type(data)) is None:
        return Response(status=204)
    return Response(data, mimetype=media_type, headers={"Cache-Control": "private, max-age=86400"})
