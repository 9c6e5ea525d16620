"""The store as one actor may use it: the only way in for pages, and the one place that enforces access."""

from flask import g

from motewise.config import Config
from motewise.errors import Forbidden, NotFound, StoreUnavailable
from motewise.lab.experiments import Experiments
from motewise.lab.runs import Runs
from motewise.lab.sharing import Sharing
from motewise.lab.starting import Starting
from motewise.records import Actor
from motewise.store.migrations import open_store

__all__ = ["Forbidden", "Lab", "NotFound", "StoreUnavailable", "lab", "open_lab"]


class Lab(Starting, Runs, Experiments, Sharing):
    """Deployments, runs, experiments and share links."""


def lab() -> Lab:
    """The lab of the request that is being answered."""
    return g.lab


def open_lab(config: Config, name: str = "") -> Lab:
    """For scripts that have the data folder: all rights, under the given name. A server does the solving."""
    return Lab(open_store(config), Actor(name, accounts=bool(name), admin=True))
