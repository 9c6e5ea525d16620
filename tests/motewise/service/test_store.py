"""The data folder, the schema, backups and the commands that look after them."""

import io
import sqlite3
from contextlib import closing

import psutil
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import event, select

from motewise import InputError, solve
from motewise.cli import main
from motewise.config import Config, usable_memory
from motewise.lab import open_lab
from motewise.store import accounts, backup
from motewise.store.cache import Memo
from motewise.store.database import has_wal_reset_fault
from motewise.store.migrations import open_store
from motewise.store.schema import metadata, pack
from tests.motewise.service.support import PASSWORD, assert_solved_the_site
from tests.motewise.service.toy import REAL, field, site


def everything(store):
    with store.reading() as db:
        return {t.name: db.execute(select(t).order_by(*t.primary_key)).all() for t in metadata.sorted_tables}


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    def run(*words, typed=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        with pytest.raises(SystemExit) as end:
            main([*map(str, words), "--data-dir", str(tmp_path / "lab")])
        return end.value.code, "".join(capsys.readouterr())

    return run


def test_the_migrations_build_the_schema_that_the_code_uses(store):
    with store.reading() as db:
        assert compare_metadata(MigrationContext.configure(db), metadata) == []


def test_a_database_from_a_newer_release_is_refused_untouched(tmp_path):
    path = tmp_path / "motewise.sqlite3"
    with closing(sqlite3.connect(path)) as db:
        db.executescript(
            "CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('9999')"
        )
    before = path.read_bytes()
    with pytest.raises(InputError, match="newer release"):
        open_store(Config(data_dir=tmp_path))
    assert path.read_bytes() == before


def test_the_data_folder_and_its_secret_are_private_and_last(tmp_path):
    tmp_path.chmod(0o755)
    secret = Config(data_dir=tmp_path).secret()
    assert (tmp_path.stat().st_mode & 0o777, (tmp_path / "secret").stat().st_mode & 0o777) == (0o700, 0o600)
    assert Config(data_dir=tmp_path).secret() == secret != Config(data_dir=tmp_path / "other").secret()
    tmp_path.chmod(0o1777)
    with pytest.raises(InputError, match="is shared"):
        Config(data_dir=tmp_path).secret()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SLOTS", "0"),
        ("START_METHOD", "thread"),
        ("PORT", "eighty"),
        ("PUBLIC_URL", "lab.test"),
        ("DATABASE_URL", "mysql://localhost/lab"),
    ],
)
def test_a_bad_variable_is_named(tmp_path, monkeypatch, name, value):
    monkeypatch.setenv(f"MOTEWISE_{name}", value)
    with pytest.raises(InputError, match=f"MOTEWISE_{name}"):
        open_store(Config.from_environment(data_dir=tmp_path))


def test_a_backup_restores_to_the_same_lab_on_either_database(store, owner, tmp_path):
    accounts.add_account(store, "owner", PASSWORD)
    run = owner.import_result(solve("toy", field()))
    owner.share("run", run)
    owner.set_background(owner.run(run).deployment_id, b"\xff\xd8\xff\0", "image/jpeg", (0, 0, 1, 1))
    owner.create_experiment("Sweep", {"a": [1]}, 3, field(4))
    before, file = everything(store), tmp_path / "lab.backup"
    assert backup.back_up(store, file) == {"account": 1, "deployment": 1, "run": 1, "experiment": 1}
    assert file.stat().st_mode & 0o777 == 0o600
    owner.create_deployment(field(9))
    with pytest.raises(InputError, match="--replace"):
        backup.restore(store, file)
    for target in store, open_store(Config(data_dir=tmp_path / "new")):
        backup.restore(target, file, overwrite=True)
        assert everything(target) == before


@pytest.mark.slow
def test_a_backup_keeps_a_sites_links_walls_and_terrain(store, owner, tmp_path):
    expected = solve(REAL, site())
    run = owner.import_result(expected)
    backup.back_up(store, tmp_path / "backup")
    owner.delete_run(run)
    backup.restore(store, tmp_path / "backup", overwrite=True)
    restored = open_lab(store.config)  # which remembers nothing of what it has parsed
    assert_solved_the_site(restored, run, expected)
    assert restored.deployment(restored.run(run).deployment_id).deployment == site()


def test_a_bad_backup_changes_nothing(command, tmp_path):
    lab, file = open_lab(Config(data_dir=tmp_path / "lab")), tmp_path / "lab.backup"
    id = lab.create_deployment(field())
    assert command("backup", file)[0] == 0
    assert "exists already" in command("backup", file)[1]
    assert "Cannot write" in command("backup", tmp_path / "nowhere" / "file")[1]
    for content in file.read_bytes()[:20_000], b"a letter" * 100, b"":
        file.write_bytes(content)
        status, said = command("restore", file, "--replace")
        assert (status, "no Motewise backup" in said) == (2, True)
    assert lab.deployment(id).deployment == field()


@pytest.mark.parametrize("words", [("backup", "FILE"), ("user", "list"), ("user", "remove", "owner")])
def test_a_mistyped_data_folder_is_named_and_not_made(command, tmp_path, words):
    status, said = command(*(tmp_path / "file" if word == "FILE" else word for word in words))
    assert (status, f"no lab at {tmp_path / 'lab'}" in said, list(tmp_path.iterdir())) == (2, True, [])


def test_a_restore_is_refused_while_a_server_has_the_lab_open(store, owner, tmp_path):
    backup.back_up(store, tmp_path / "empty")
    id, admins = owner.create_deployment(field()), open_store(store.config)
    with pytest.raises(InputError, match="server or a worker is using"):
        backup.restore(admins, tmp_path / "empty", overwrite=True)
    assert owner.deployment(id).deployment == field()
    store.close()
    backup.restore(admins, tmp_path / "empty", overwrite=True)
    assert owner.deployments(9) == []


def test_an_older_sqlite_commits_only_while_no_other_process_can_write(tmp_path, monkeypatch):
    mended = [(3, 44, 6), (3, 50, 7), (3, 51, 3), (3, 53, 0)]
    faulty = [(3, 40, 1), (3, 44, 5), (3, 45, 9), (3, 50, 6), (3, 51, 2)]
    assert list(filter(has_wal_reset_fault, mended + faulty)) == faulty
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 40, 1))
    store, seen = open_store(Config(data_dir=tmp_path)), []

    def locked():
        with closing(sqlite3.connect(tmp_path / "motewise.sqlite3-lock", timeout=0)) as other:
            try:
                other.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError:
                return True
        return False

    # The connection goes back to the pool after the commit and its checkpoint.
    event.listen(store.engine, "checkin", lambda *_: seen.append(locked()))
    with store.writing():
        seen.append(locked())
    assert (seen, locked()) == ([True, True], False)


def test_a_containers_memory_limit_counts_in_place_of_the_machines(tmp_path):
    (tmp_path / "lab" / "worker").mkdir(parents=True)
    (tmp_path / "own").write_text("0::/lab/worker\n")
    (tmp_path / "lab" / "worker" / "memory.max").write_text("max\n")
    assert usable_memory(tmp_path, tmp_path / "own") == psutil.virtual_memory().total
    (tmp_path / "lab" / "memory.max").write_text("1000000\n")
    assert usable_memory(tmp_path, tmp_path / "own") == 1_000_000


def test_accounts_are_added_listed_changed_and_removed(command, tmp_path):
    for name, role in ("owner", "an admin"), ("Member1", "a member"):
        added = command("user", "add", name, "--password-stdin", typed=f"{PASSWORD}\n")
        assert added == (0, f"Added {name.lower()} as {role}.\n")
    for name, password, message in (
        ("OWNER", PASSWORD, "already"),
        ("a b", PASSWORD, "name"),
        ("c", "short", "8 to"),
    ):
        status, said = command("user", "add", name, "--password-stdin", typed=password)
        assert (status, message in said) == (2, True)
    assert command("user", "reset-password", "member1", "--password-stdin", typed="another password")[0] == 0
    assert "No admin is left" in command("user", "remove", "owner")[1]
    assert command("user", "remove", "owner")[0] == 2
    assert command("user", "list")[1].split("\t")[:2] == ["member1", "member"]
    store = open_store(Config(data_dir=tmp_path / "lab"))
    assert accounts.authenticate(store, "member1", "another password")
    assert everything(store)["accounts"][0].password_hash.startswith("scrypt:")


def test_a_worker_without_a_broker_says_what_it_needs(command):
    status, said = command("worker")
    assert (status, "MOTEWISE_BROKER_URL" in said) == (2, True)


def test_the_memo_parses_once_and_forgets_the_least_recently_used():
    memo, parsed = Memo(), []
    memo.remember("large", None, 2**30)
    for key in "aabab":
        memo.parsed(key, lambda key=key: pack(key), parsed.append)
    memo.parsed("large", lambda: pack("large"), parsed.append)
    assert parsed == ["a", "b", "large"]
