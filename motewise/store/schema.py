"""The tables. A change here needs a revision in `migrations/versions`."""

import json
import zlib
from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)


def pack(value: Any) -> bytes:
    return zlib.compress(json.dumps(value, separators=(",", ":")).encode(), 1)


class Document(TypeDecorator[Any]):
    """Compressed JSON. Large values are packed beforehand, so that no lock is held meanwhile."""

    impl = LargeBinary
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Any) -> bytes | None:
        return value if value is None or isinstance(value, bytes) else pack(value)

    def process_result_value(self, value: Any, dialect: Any) -> Any:
        return None if value is None else json.loads(zlib.decompress(value))


class Words(TypeDecorator[str]):
    """Text without the characters that a database refuses: NUL and halves of surrogate pairs."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Any) -> str | None:
        return None if value is None else str(value).encode(errors="replace").decode().replace("\0", "?")


def _required(name: str, kind: Any, default: Any = None, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, default=default, **options)


metadata = MetaData()

accounts = Table(
    "accounts",
    metadata,
    Column("name", Words, primary_key=True),
    _required("password_hash", Words),
    # What a signed-in browser presents. A new one ends all of the account's sessions.
    _required("session_key", Words, unique=True),
    _required("admin", Boolean),
    _required("created", Double),
)

links = Table(
    "links",
    metadata,
    Column("token", Words, primary_key=True),
    _required("kind", Words),
    _required("target", Words, index=True),
    _required("creator", Words),
)

# Snapshots and images are immutable, keyed by their content, and shared by whatever refers to them.
snapshots = Table(
    "snapshots",
    metadata,
    Column("key", Words, primary_key=True),
    _required("counts", Document),
    _required("sketch", Document),
    _required("body", LargeBinary),
)

images = Table(
    "images",
    metadata,
    Column("key", Words, primary_key=True),
    _required("media_type", Words),
    _required("data", LargeBinary),
)

deployments = Table(
    "deployments",
    metadata,
    Column("id", Words, primary_key=True),
    _required("name", Words),
    _required("owner", Words),
    _required("updated", Double, index=True),
    Column("deleted", Double),
    _required("version", Integer, 1),
    _required("snapshot", Words, index=True),
    Column("image", Words),
    Column("image_box", Document),
)

# A batch of edits is stored together with its token, so that one which is sent again is not applied again.
edit_receipts = Table(
    "edit_receipts",
    metadata,
    Column("deployment_id", Words, primary_key=True),
    Column("token", Words, primary_key=True),
    _required("created", Double),
    _required("renamed", Document),
)

# Link tables and terrain that an edit took away, kept so that it can be undone.
attachments = Table(
    "attachments",
    metadata,
    Column("deployment_id", Words, primary_key=True),
    Column("key", Words, primary_key=True),
    _required("created", Double),
    _required("body", LargeBinary),
)

runs = Table(
    "runs",
    metadata,
    Column("id", Words, primary_key=True),
    Column("deployment_id", Words, index=True),
    Column("experiment_id", Words, index=True),
    Column("parent", Words, index=True),
    _required("variant_group", Words, ""),
    _required("listed", Boolean, False),
    _required("trial", Boolean, False),
    _required("name", Words),
    _required("label", Words, ""),
    _required("owner", Words),
    _required("created", Double),
    Column("deleted", Double),
    _required("planner", Words),
    _required("time_limit", Double),
    _required("snapshot", Words, index=True),
    Column("image", Words),
    _required("state", Words, index=True),
    _required("turn", Integer, 0),
    Column("started", Double),
    _required("seconds", Double, 0.0),
    Column("status", Words),
    Column("stopped", Words),
    Column("objective", Double),
    Column("bound", Double),
    _required("result_version", Integer, 0),
    _required("message", Words, ""),
    _required("activity", Words, ""),
    Column("image_box", Document),
    _required("settings", Document),
    _required("added", Document, ()),
    _required("history", Document, ()),
    _required("title", Words, ""),
    _required("bound_verified", Boolean, True),
    # A user's own plan, which the run scores.
    Column("plan", Document),
    Index("ix_runs_listed", "listed", "created"),
)

results = Table(
    "results",
    metadata,
    Column("run_id", Words, primary_key=True),
    _required("body", LargeBinary),
)

experiments = Table(
    "experiments",
    metadata,
    Column("id", Words, primary_key=True),
    _required("name", Words),
    _required("owner", Words),
    _required("created", Double),
    Column("deleted", Double),
    _required("state", Words, index=True),
    _required("total", Integer),
    # Trials below this number have a row.
    _required("issued", Integer, 0),
    _required("done", Integer, 0),
    _required("elapsed", Double, 0.0),
    _required("served", Double, 0.0),
    _required("reported", Double, 0.0),
    Column("snapshot", Words),
    _required("spec", Document),
)

# A row is being solved while it has a job, has ended once it has a sequence, and waits otherwise.
rows = Table(
    "experiment_rows",
    metadata,
    Column("experiment_id", Words, primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("job", Words, index=True),
    Column("sequence", Integer),
    _required("crashes", Integer, 0),
    Column("status", Words),
    Column("stopped", Words),
    Column("objective", Double),
    Column("bound", Double),
    Column("seconds", Double),
    Column("metrics", Document),
    Column("message", Words),
    Column("label", Words),
    Column("run_id", Words),
    Index("ix_experiment_rows_sequence", "experiment_id", "sequence"),
)

workers = Table(
    "workers",
    metadata,
    Column("id", Words, primary_key=True),
    _required("slots", Integer),
    _required("remote", Boolean),
    _required("beat", Integer),
)

# A job is a taken slot: it solves one run or, without a run, rows of experiments.
# It may write only while its row is here.
jobs = Table(
    "jobs",
    metadata,
    Column("id", Words, primary_key=True),
    _required("worker", Words),
    Column("run_id", Words, unique=True),
    Column("experiment_id", Words),
    _required("created", Double),
    Column("sent", Double),
    _required("begun", Boolean, False),
    _required("stop", Boolean, False),
)
