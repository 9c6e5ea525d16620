"""A backup is one SQLite file, whichever database it came from, so it also moves a lab between the two."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import Connection, LargeBinary, delete, func, insert, select, type_coerce

from motewise.errors import StoreUnavailable
from motewise.store.database import Store
from motewise.store.migrations import migrate, revision_of
from motewise.store.schema import Document, accounts, deployments, experiments, metadata, runs, workers
from optimization.core.errors import InputError

_ROWS_AT_ONCE = 50


def back_up(store: Store, path: Path) -> dict[str, int]:
    """One consistent state, taken while the server runs. Returns how many things of each kind it holds."""
    if path.exists():
        raise InputError(f"{path} exists already. Name a new file.")
    try:
        with _scratch(store, path.parent) as (file, copy):
            migrate(copy)
            with store.reading() as source, copy.writing() as target:
                counts = _copy(source, target)
            with copy.engine.connect() as db:
                db.exec_driver_sql("PRAGMA journal_mode=DELETE")
            copy.close()
            file.chmod(0o600)
            file.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {str(error.strerror).lower()}. Name another file.") from None
    return counts


def restore(store: Store, path: Path, overwrite: bool = False) -> dict[str, int]:
    """All or nothing. The backup itself is only read; one from an older release is migrated on the way."""
    with _scratch(store, store.config.private_folder()) as (file, copy):
        try:
            shutil.copyfile(path, file)
        except OSError as error:
            raise InputError(f"Cannot copy {path}: {str(error.strerror).lower()}.") from None
        if not _is_sound(copy):
            raise InputError(f"{path} is no Motewise backup, or is damaged. Nothing was changed.")
        migrate(copy)
        with copy.reading() as source, store.writing_alone() as target:
            if any(_counts(target).values()) and not overwrite:
                raise InputError(
                    "This lab is not empty. Add --replace to overwrite it, or choose another --data-dir."
                )
            for table in metadata.sorted_tables:
                target.execute(delete(table))
            return _copy(source, target)


@contextlib.contextmanager
def _scratch(store: Store, folder: Path) -> Iterator[tuple[Path, Store]]:
    with tempfile.TemporaryDirectory(dir=folder, prefix=".motewise-") as scratch:
        file = Path(scratch).absolute() / "backup.sqlite3"
        with contextlib.closing(Store(store.config, file)) as copy:
            yield file, copy


def _is_sound(store: Store) -> bool:
    try:
        with store.reading() as db:
            whole = db.exec_driver_sql("PRAGMA quick_check").scalar() == "ok"
        return whole and revision_of(store) is not None
    except StoreUnavailable:
        return False


def _copy(source: Connection, target: Connection) -> dict[str, int]:
    """Jobs come along without their workers, so a server marks the runs that were under way as interrupted."""
    for table in metadata.sorted_tables:
        if table is not workers:
            packed = (
                type_coerce(c, LargeBinary).label(c.name) if isinstance(c.type, Document) else c
                for c in table.c
            )
            found = source.execute(select(*packed).execution_options(yield_per=_ROWS_AT_ONCE))
            for some in found.mappings().partitions():
                target.execute(insert(table), [dict(row) for row in some])
    return _counts(target)


def _counts(db: Connection) -> dict[str, int]:
    """By the singular of each table's name."""
    tables = (accounts, deployments, runs, experiments)
    return {
        t.name.removesuffix("s"): db.execute(select(func.count()).select_from(t)).scalar_one() for t in tables
    }
