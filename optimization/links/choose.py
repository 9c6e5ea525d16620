"""Picks the source of a deployment's links."""

from optimization.core.deployment import Deployment
from optimization.core.settings import Settings
from optimization.links.disc import Discs
from optimization.links.source import LinkSource


def link_source(deployment: Deployment, settings: Settings) -> LinkSource:
    return Discs(deployment, settings)
