"""Share links and the account menu, for any page."""

from typing import Any

from dash import ALL, Input, callback, set_props
from dash.development.base_component import Component

from components import sharing
from motewise.lab import Forbidden, lab
from motewise.records import Actor, Shareable
from motewise.web.access import link_address
from pages._common import clicked, notify


def share_button(kind: Shareable, id: str) -> Component | None:
    """Nothing, for an actor who may not share the thing."""
    try:
        return sharing.share_popover(kind, id, _panel(kind, id))
    except Forbidden:
        return None


def account_menu(actor: Actor) -> Component | None:
    if not actor.accounts:
        return None
    return sharing.member_menu(actor.name, actor.admin) if actor.member else sharing.outsider_menu()


@callback(Input(sharing.share_id("create", ALL, ALL), "n_clicks"), prevent_initial_call=True)
def create_link(_clicks: Any) -> None:
    thing = clicked()
    lab().share(thing["kind"], thing["id"])
    _redraw(thing["kind"], thing["id"])


@callback(Input(sharing.share_id("revoke", ALL, ALL), "n_clicks"), prevent_initial_call=True)
def revoke_link(_clicks: Any) -> None:
    thing = clicked()
    lab().revoke_share(thing["kind"], thing["id"])
    _redraw(thing["kind"], thing["id"])
    notify("The link no longer works, also for those who have already opened it.")


def _panel(kind: Shareable, id: str) -> list[Component]:
    token = lab().share_token(kind, id)
    if not lab().actor.accounts:
        return sharing.private_panel()
    return sharing.share_panel(kind, id, token and link_address(token))


def _redraw(kind: Shareable, id: str) -> None:
    set_props(sharing.share_id("panel", kind, id), {"children": _panel(kind, id)})
