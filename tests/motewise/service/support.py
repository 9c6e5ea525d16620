"""Real servers, workers, Redis, PostgreSQL and nginx, all on loopback and all ended by the test that starts them."""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pytest

from motewise.lab import Lab
from motewise.records import Actor
from optimization.core.verifying import faults

ROOT = Path(__file__).parents[3]
RIG = Path(__file__).parent / "rig"
FIRST_STORE = ROOT / "tests" / "fixtures" / "store-v1.sqlite3"
PASSWORD = "a long password"
MOTEWISE = [sys.executable, "-c", "from motewise.cli import main; main()"]


def until(condition, seconds=120):
    """The first true value of `condition`. The patience is only there to end a hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.03)
    return value


def ended(lab, run_id, meanwhile=lambda: None):
    until(lambda: meanwhile() or not lab.run(run_id).active)
    return lab.run(run_id)


def assert_solved_the_site(lab, run_id, expected):
    """The stored run has the site's links, walls and terrain, and the answer that a direct solve gives."""
    result = lab.run_result(run_id)
    assert (result.deployment, faults(result)) == (expected.deployment, [])
    assert all(getattr(result.deployment, part) for part in ("measurements", "walls", "terrain"))
    assert result.objective == pytest.approx(expected.objective, rel=2e-3)
    assert result.metrics["delivery_percent"] > 0 and result.metrics["lifetime_days"] > 0


def member(store, name, admin=False):
    return Lab(store, Actor(name, accounts=True, admin=admin))


def outsider(store, *links):
    return Lab(store, Actor(accounts=True, member=False, links=frozenset(links)))


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def environment(toy=True, **settings):
    """`settings` become MOTEWISE_ variables, unless they are in capitals already."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith("MOTEWISE_")}
    variables |= {n if n.isupper() else f"MOTEWISE_{n.upper()}": str(value) for n, value in settings.items()}
    return variables | {"PYTHONPATH": os.pathsep.join(map(str, [RIG, ROOT] if toy else [ROOT]))}


class Program:
    """A process in a group of its own, which is ready once its output matches."""

    def __init__(self, words, ready, **options):
        self._log = tempfile.NamedTemporaryFile("a")  # noqa: SIM115
        self._ready = ready
        self.process = subprocess.Popen(
            words, stdout=self._log, stderr=subprocess.STDOUT, start_new_session=True, **options
        )

    @property
    def output(self):
        return Path(self._log.name).read_text()

    def __enter__(self):
        try:
            until(lambda: re.search(self._ready, self.output) or self.process.poll() is not None)
            assert self.process.poll() is None, self.output
        except BaseException:
            self.__exit__()
            raise
        self.url = re.search(self._ready, self.output).group()
        return self

    def kill(self):
        """As a power cut would: the whole group, without warning."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(10)
        self.kill()
        print(self.output)
        self._log.close()


def toy_server(data_dir, **settings):
    variables = environment(
        **{"data_dir": data_dir, "port": 0, "slots": 2, "TOY_GATE": data_dir / "gate"} | settings
    )
    return Program([sys.executable, RIG / "server.py"], r"http://127\.0\.0\.1:\d+", env=variables)


def toy_worker(data_dir, **settings):
    return Program([*MOTEWISE, "worker"], "is ready", env=environment(data_dir=data_dir, slots=1, **settings))


def installed(name, package):
    folders = [os.environ["PATH"], "/usr/sbin", *map(str, Path("/usr/lib/postgresql").glob("*/bin"))]
    if path := shutil.which(name, path=os.pathsep.join(folders)):
        return path
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Needs {name}: apt-get install {package}")


@contextlib.contextmanager
def redis(folder, port=None):
    port = port or free_port()
    words = [
        installed("redis-server", "redis-server"),
        "--bind",
        "127.0.0.1",
        "--port",
        str(port),
        "--save",
        "",
    ]
    with Program(words, "Ready to accept", cwd=folder):
        yield f"redis://127.0.0.1:{port}/0"


@contextlib.contextmanager
def postgresql():
    """The address of a new server, without a database name. Only the role `guarded` needs a password."""
    initdb, postgres = (installed(name, "postgresql") for name in ("initdb", "postgres"))
    with tempfile.TemporaryDirectory(prefix="motewise-postgresql-") as folder:
        options, port = {"cwd": folder}, free_port()
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            options["user"] = "nobody"
            shutil.chown(folder, "nobody")
        setup = [
            initdb,
            "-D",
            "data",
            "-U",
            "motewise",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--locale=C",
            "--no-sync",
        ]
        subprocess.run(setup, check=True, stdout=subprocess.DEVNULL, **options)
        rules = Path(folder, "data", "pg_hba.conf")
        rules.write_text(f"host all guarded 127.0.0.1/32 scram-sha-256\n{rules.read_text()}")
        words = [postgres, "-D", "data", "-F", "-h", "127.0.0.1", "-p", str(port), "-k", ""]
        with Program(words, "ready to accept", **options):
            yield f"postgresql://motewise@127.0.0.1:{port}"
