"""Brings a database to this release's schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config as AlembicConfig
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from motewise.config import Config
from motewise.errors import StoreUnavailable
from motewise.store.database import Store, require_database
from optimization.core.errors import InputError


def alembic_config() -> AlembicConfig:
    config = AlembicConfig()
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config


def revision_of(store: Store) -> str | None:
    with store.reading() as db:
        return MigrationContext.configure(db).get_current_revision()


def migrate(store: Store) -> None:
    config = alembic_config()
    scripts, found = ScriptDirectory.from_config(config), revision_of(store)
    if found is not None and found not in {script.revision for script in scripts.walk_revisions()}:
        raise InputError(
            f"The database has schema {found}, from a newer release, and was left untouched. "
            "Upgrade Motewise, or choose another folder with --data-dir."
        )
    if store.on_sqlite:
        with store.engine.connect() as db:
            db.exec_driver_sql("PRAGMA journal_mode=WAL")
    if found != scripts.get_current_head():
        with store.writing() as db:
            config.attributes["connection"] = db
            command.upgrade(config, "head")


def open_store(config: Config, create: bool = True) -> Store:
    if not create:
        require_database(config)
    store = Store(config)
    try:
        if not create and revision_of(store) is None:
            raise InputError("This database holds no lab. Check MOTEWISE_DATABASE_URL and --data-dir.")
        migrate(store)
    except StoreUnavailable as error:
        # Only the admin who starts Motewise reads this, so it may name hosts and roles.
        said = str(getattr(error.__cause__, "orig", error.__cause__)).partition("\n")[0]
        raise StoreUnavailable(f"{error} ({said})") from None
    return store
