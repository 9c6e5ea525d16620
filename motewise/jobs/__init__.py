"""Solves in the background. A page starts a run through the lab, and then calls `launch`."""

from dash import set_props
from flask import current_app

from motewise.jobs.callback import TICKET, mount
from motewise.lab import lab

__all__ = ["launch", "mount"]


def launch(run_id: str) -> None:
    """From a callback: have the browser start the run's background callback, if the run has a slot.

    Otherwise the run waits in the queue, and starts when its turn comes.
    """
    if lab().run(run_id).can_edit and (
        ticket := current_app.extensions["motewise"].dispatcher.ticket_for(run_id)
    ):
        set_props(TICKET, {"data": ticket})
