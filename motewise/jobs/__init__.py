"""Solves in the background. A page starts a run through the lab, and then calls `launch`.

Dash is imported only inside these functions, since solver processes import this package too.
"""

from typing import Any


def mount() -> Any:
    """Belongs in the root layout, where it outlasts a change of page."""
    from dash import dcc, html

    from motewise.jobs.callback import RECEIPT, TICKET

    return html.Div([dcc.Store(id=TICKET), dcc.Store(id=RECEIPT)], hidden=True)


def launch(run_id: str) -> None:
    """From a callback: have the browser start the run's background callback, if the run has a slot.

    Otherwise the run waits in the queue, and starts when its turn comes.
    """
    from dash import set_props
    from flask import current_app

    from motewise.jobs.callback import TICKET
    from motewise.lab import lab

    if lab().run(run_id).can_edit and (
        ticket := current_app.extensions["motewise"].dispatcher.ticket_for(run_id)
    ):
        set_props(TICKET, {"data": ticket})
