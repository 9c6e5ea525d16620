import itertools

import psycopg
import pytest

from motewise.config import Config
from motewise.store.migrations import open_store
from tests.motewise.service import support, toy

_databases = itertools.count()


@pytest.fixture
def toy_planner(monkeypatch):
    toy.install(monkeypatch.setattr, monkeypatch.setitem)


@pytest.fixture(scope="session")
def postgresql_server():
    with support.postgresql() as address:
        yield address


@pytest.fixture
def postgresql_url(postgresql_server):
    name = f"lab{next(_databases)}"
    with psycopg.connect(f"{postgresql_server}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{postgresql_server}/{name}"


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, tmp_path, toy_planner):
    """An empty store on each database in turn. Nothing solves its runs."""
    url = request.getfixturevalue("postgresql_url") if request.param == "postgresql" else ""
    opened = open_store(Config(data_dir=tmp_path / "data", database_url=url, slots=2, max_queued=8))
    yield opened
    opened.close()


@pytest.fixture
def owner(store):
    return support.member(store, "owner")


@pytest.fixture
def other(store):
    return support.member(store, "other")
