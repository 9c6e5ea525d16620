"""An admin's ordinary mistakes with PostgreSQL, each answered with its cause."""

import psycopg
import pytest

from motewise import InputError
from motewise.config import Config
from motewise.store.migrations import open_store
from tests.motewise.service.support import free_port, member
from tests.motewise.service.toy import field


def administer(url, *statements):
    with psycopg.connect(url, autocommit=True) as connection:
        for statement in statements:
            found = connection.execute(statement)
        return found.fetchall() if found.description else None


@pytest.fixture(scope="module")
def roles(postgresql_server):
    administer(
        f"{postgresql_server}/postgres",
        "CREATE ROLE guarded LOGIN PASSWORD 'right'",
        "CREATE ROLE reader LOGIN",
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("motewise@", "guarded:wrong-one@", "user name or the password"),
        ("motewise@", "guarded@", "user name or the password"),
        ("motewise@", "nobody@", "user name or the password"),
        ("/lab", "/lap", "no database of the name"),
        ("motewise@", "reader@", "GRANT CREATE"),
        ("?", "?options=-c%20colour=red", "refuses an option"),
        ("?", "?options=-c%20search_path=nowhere", "schema to make tables in"),
    ],
)
def test_a_mistake_in_the_url_is_named(roles, postgresql_url, tmp_path, old, new, cause):
    administer(postgresql_url, "REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    with pytest.raises(InputError, match=cause) as refusal:
        open_store(Config(data_dir=tmp_path, database_url=f"{postgresql_url}?".replace(old, new)))
    assert "wrong-one" not in str(refusal.value)


def test_a_server_that_is_not_running_does_not_answer(tmp_path):
    with pytest.raises(InputError, match="does not answer"):
        open_store(
            Config(data_dir=tmp_path, database_url=f"postgresql://motewise@127.0.0.1:{free_port()}/lab")
        )


def test_a_database_without_a_lab_is_not_backed_up(postgresql_url, tmp_path):
    with pytest.raises(InputError, match="holds no lab"):
        open_store(Config(data_dir=tmp_path, database_url=postgresql_url), create=False)


def test_options_in_the_url_count_beside_our_own(postgresql_url, tmp_path):
    administer(postgresql_url, "CREATE SCHEMA own")
    store = open_store(
        Config(data_dir=tmp_path, database_url=f"{postgresql_url}?options=-c%20search_path=own")
    )
    assert administer(postgresql_url, "SELECT schemaname FROM pg_tables WHERE tablename = 'runs'") == [
        ("own",)
    ]
    with store.reading() as db:
        assert db.exec_driver_sql("SHOW idle_in_transaction_session_timeout").scalar() == "1min"
    store.close()


def lab_in(encoding, server, folder):
    name = encoding.lower()
    administer(f"{server}/postgres", f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
    return member(open_store(Config(data_dir=folder, database_url=f"{server}/{name}")), "owner")


def test_a_database_without_an_encoding_keeps_any_name(postgresql_server, tmp_path):
    lab = lab_in("SQL_ASCII", postgresql_server, tmp_path)
    lab.create_deployment(field(name="Grün 温室"))
    assert [info.name for info in lab.deployments(9, search="温室")] == ["Grün 温室"]


def test_a_character_that_the_encoding_lacks_is_refused_with_the_remedy(postgresql_server, tmp_path):
    with pytest.raises(InputError, match="encoding is UTF8"):
        lab_in("LATIN1", postgresql_server, tmp_path).create_deployment(field(name="温室"))
