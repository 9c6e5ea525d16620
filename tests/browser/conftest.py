"""One real server and one Chromium for the whole run; a fresh, watched page for each test."""

import pytest
from playwright.sync_api import expect

from benchmarks.driving import chromium
from tests.browser.support import Server, watch
from tests.browser.tile_server import TileServer

# Generous, because no test may depend on the machine's speed.
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def tile_server():
    with TileServer() as running:
        yield running


@pytest.fixture
def tiles(tile_server):
    """The map's tile server. Only a test that asks for it may send it requests."""
    tile_server.reset()
    return tile_server


@pytest.fixture(scope="session")
def server(tmp_path_factory, tile_server):
    with Server(
        tmp_path_factory.mktemp("server"), MOTEWISE_TILES=tile_server.url + "/{z}/{x}/{y}.png"
    ) as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def new_page(browser, request):
    """Opens pages that share no cookies. The test fails on any console error or request to another host."""
    contexts, complaints = [], []
    allowed = [request.getfixturevalue("tiles").url] if "tiles" in request.fixturenames else []

    def opener(server, **options):
        context = browser.new_context(
            base_url=server.url, **{"viewport": {"width": 1280, "height": 720}} | options
        )
        context.set_default_timeout(PATIENCE_MS)
        contexts.append(context)
        return watch(context.new_page(), server.url, complaints, allowed)

    yield opener
    for context in contexts:
        context.close()
    assert not complaints


@pytest.fixture
def page(new_page, server):
    return new_page(server)
