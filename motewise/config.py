"""How the service is set up. Each field has an environment variable: `MOTEWISE_` and its name in capitals."""

import contextlib
import ipaddress
import os
import secrets
import sys
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import platformdirs
import psutil

from optimization.core.errors import InputError

_COUNTS = ("port", "slots", "max_seconds", "max_memory_mb", "max_queued", "silence_seconds")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usable_memory(groups: Path = Path("/sys/fs/cgroup"), own: Path = Path("/proc/self/cgroup")) -> int:
    """The machine's bytes, or the limit of the container or the service that we run in."""
    limits = [psutil.virtual_memory().total]
    with contextlib.suppress(OSError):
        group = Path(own.read_text().splitlines()[-1].rpartition(":/")[2])
        files = [groups / part / "memory.max" for part in (group, *group.parents)]
        for file in (*files, groups / "memory" / "memory.limit_in_bytes"):
            if file.is_file() and (text := file.read_text().strip()).isdecimal():
                limits.append(int(text))
    return min(limits)


@dataclass(frozen=True)
class Config:
    data_dir: Path = field(default_factory=lambda: platformdirs.user_data_path("motewise", appauthor=False))
    host: str = "127.0.0.1"
    port: int = 8050
    database_url: str = field(default="", repr=False)
    broker_url: str = field(default="", repr=False)
    public_url: str = ""
    trusted_proxy: str = "127.0.0.1"
    """The address whose X-Forwarded-For header is believed."""
    slots: int = field(default_factory=_cores)
    """Solves that one machine runs at once."""
    max_seconds: int = 3600
    max_memory_mb: int = 0
    """For one solve. Zero shares three quarters of the usable memory among the slots."""
    max_queued: int = 100
    """Waiting runs, for each member."""
    silence_seconds: int = 12
    """How long a worker may miss its heartbeat before it counts as dead."""
    start_method: str = "fork" if sys.platform == "linux" else "spawn"
    """How solvers start. Windows cannot fork, and macOS may crash in a fork."""
    tiles: str = ""
    """The map: empty for OpenStreetMap, "off", a URL with {z}, {x} and {y}, or an MBTiles file."""
    tiles_attribution: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "data_dir", Path(self.data_dir).expanduser().absolute())
        for name in _COUNTS:
            least, most = int(name not in ("port", "max_memory_mb")), 65535 if name == "port" else 10**9
            if not least <= getattr(self, name) <= most:
                raise InputError(
                    f"MOTEWISE_{name.upper()} cannot be {getattr(self, name)}. Give {least} to {most:,}."
                )
        if self.start_method not in (methods := ("fork", "spawn") if hasattr(os, "fork") else ("spawn",)):
            raise InputError(
                f"MOTEWISE_START_METHOD cannot be {self.start_method}. Give {' or '.join(methods)}."
            )
        if self.public_url and not _is_web_address(self.public_url):
            raise InputError(
                f"MOTEWISE_PUBLIC_URL cannot be {self.public_url}. "
                "Give the address that members type, such as https://lab.example.org/motewise."
            )

    @classmethod
    def from_environment(cls, **given: Any) -> "Config":
        """Values that are given and not None, over the environment, over the defaults."""
        values: dict[str, Any] = {}
        for name in (entry.name for entry in fields(cls)):
            variable = f"MOTEWISE_{name.upper()}"
            if given.get(name) is not None:
                values[name] = given[name]
            elif text := os.environ.get(variable, "").strip():
                if name in _COUNTS and not text.isdecimal():
                    raise InputError(f"{variable} cannot be {text}. Give a whole number.")
                values[name] = int(text) if name in _COUNTS else text
        return cls(**values)

    @property
    def prefix(self) -> str:
        """The path under which the dashboard is reached, without the last slash."""
        return urlsplit(self.public_url).path.rstrip("/")

    @property
    def exposed(self) -> bool:
        """Whether other machines are meant to reach the server."""
        return bool(self.public_url) or not is_loopback(self.host)

    @cached_property
    def memory_limit(self) -> int:
        """Bytes, for one solve."""
        return self.max_memory_mb * 2**20 or usable_memory() * 3 // (4 * self.slots)

    def private_folder(self) -> Path:
        """The data folder, closed to other users: whoever can write to the job cache can run code as us."""
        try:
            self.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            status = self.data_dir.stat()
            if hasattr(os, "geteuid") and (status.st_uid != os.geteuid() or status.st_mode & 0o1000):
                raise InputError(
                    f"The data folder {self.data_dir} is shared or belongs to another user. "
                    "Run Motewise as its owner, or choose a folder of its own with --data-dir."
                )
            self.data_dir.chmod(0o700)
        except OSError as error:
            raise InputError(
                f"The data folder {self.data_dir} cannot be used: {error.strerror}. Choose another with --data-dir."
            ) from None
        return self.data_dir

    def secret(self) -> str:
        """The key that signs cookies, made on first start."""
        path = self.private_folder() / "secret"
        if not path.exists() or not path.stat().st_size:
            path.touch(mode=0o600)
            path.write_text(secrets.token_hex(32))
        return path.read_text()


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        extras = parts.query or parts.fragment or parts.username
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0 and not extras
    except ValueError:
        return False
