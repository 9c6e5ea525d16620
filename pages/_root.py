"""The root layout, made for each page load."""

from dash.development.base_component import Component
from flask import g

from components.shell import shell
from motewise import jobs


def layout() -> Component:
    # Dash also builds the layout once at start, for nobody.
    actor = g.lab.actor if g and "lab" in g else None
    return shell(None, [jobs.mount()], navigation=bool(actor and actor.member))
