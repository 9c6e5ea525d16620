"""An admin's choice of map. No test here makes a request to any tile server."""

import sqlite3
from contextlib import closing, contextmanager

import pytest
from dash import Dash, html

from motewise import web
from motewise.config import Config
from motewise.web.tiles import tile_source
from optimization.core.errors import InputError

PNG = b"\x89PNG north-west"


def mbtiles(path, data=PNG):
    """One tile, in the north-west of zoom level 1."""
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("CREATE TABLE metadata (name, value)")
        db.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        db.execute("INSERT INTO metadata VALUES ('attribution', '<a href=x>&copy; The survey</a>')")
        db.execute("INSERT INTO tiles VALUES (1, 0, 1, ?)", [data])
    return str(path)


def test_the_default_is_openstreetmap_with_its_credit_and_off_forbids_the_map():
    source = tile_source(Config())
    assert (source.origin, source.attribution) == (
        "https://tile.openstreetmap.org",
        "© OpenStreetMap contributors",
    )
    assert tile_source(Config(tiles="off")) is None


def test_another_server_brings_its_own_origin_and_credit():
    source = tile_source(Config(tiles="http://127.0.0.1:81/a/{z}/{y}/{x}?key=1", tiles_attribution="© Us"))
    assert (source.origin, source.attribution, source.attribution_url) == (
        "http://127.0.0.1:81",
        "© Us",
        None,
    )


@pytest.mark.parametrize(
    "choice",
    [
        "http://127.0.0.1/{z}/{x}",
        "ftp://127.0.0.1/{z}/{x}/{y}",
        "http://127.0.0.1; img-src */{z}/{x}/{y}",
        "no.mbtiles",
    ],
)
def test_a_choice_that_cannot_work_is_refused_with_the_remedy(choice):
    with pytest.raises(InputError, match=r"MOTEWISE_TILES.*or off"):
        tile_source(Config(tiles=choice))


def test_a_file_of_vector_tiles_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no PNG"):
        tile_source(Config(tiles=mbtiles(tmp_path / "vector.mbtiles", b"\x1f\x8b")))


def test_a_file_is_served_from_here_with_its_rows_turned(tmp_path):
    config = Config(data_dir=tmp_path / "data", tiles=mbtiles(tmp_path / "a site?.mbtiles"))
    assert tile_source(config) == ("/tiles/{z}/{x}/{y}", "© The survey", None, None, 1, 1)
    with served(config) as client:
        assert client.get("/tiles/1/0/0").data == PNG
        assert [client.get(f"/tiles/{at}").status_code for at in ("1/0/1", "1/2/0", "99/0/0")] == [
            204,
            404,
            404,
        ]
        assert "img-src 'self' data: blob:;" in client.get("/").headers["Content-Security-Policy"]


@contextmanager
def served(config):
    app = Dash(__name__, **web.dash_options(config))
    app.layout = html.Div()
    web.install(app, config)
    try:
        yield app.server.test_client()
    finally:
        web.close(app)
