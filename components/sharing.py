"""The share-link control and the account menu."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, get_relative_path, html
from dash.development.base_component import Component

from components.widgets import aria, badge, button, opener


def share_id(part: str, kind: Any, id: Any) -> dict[str, Any]:
    return {"type": f"share-{part}", "kind": kind, "id": id}


def share_popover(kind: str, id: str, panel: list[Component]) -> Component:
    content = dmc.Stack(panel, gap="xs", id=share_id("panel", kind, id))
    parts = [dmc.PopoverTarget(**opener("Share")), dmc.PopoverDropdown(content)]
    return dmc.Popover(parts, width=380, position="bottom-end", shadow="md", trapFocus=True, returnFocus=True)


def share_panel(kind: str, id: str, url: str | None) -> list[Component]:
    """The link and the way to revoke it, or the offer to make one."""
    what = "this run" if kind == "run" else "this experiment and its runs"
    words = (
        f"can view and download {what}, without signing in. They can change nothing, and see nothing else."
    )
    if url is None:
        create = button("Create a link", primary=True, id=share_id("create", kind, id))
        return [_heading(), dmc.Text(f"Anybody with a link {words}", size="sm"), dmc.Group(create)]
    copy = dcc.Clipboard(content=url, title="Copy the link", style={"cursor": "pointer"})
    return [
        _heading(),
        dmc.Text(f"Anybody with this link {words}", size="sm"),
        dmc.TextInput(value=url, readOnly=True, size="xs", rightSection=copy, **aria(label="Share link")),
        dmc.Group(button("Revoke the link", id=share_id("revoke", kind, id))),
    ]


def private_panel() -> list[Component]:
    """Where there are no accounts."""
    words = ["Only this computer can reach the dashboard. Export a report to send, or add an account with "]
    return [
        _heading(),
        dmc.Text([*words, dmc.Code("motewise user add NAME"), " to host it for others."], size="sm"),
    ]


def member_menu(name: str, admin: bool) -> Component:
    # A real form, so that signing out is a POST and the next page is the server's own.
    leave = html.Form(
        html.Button("Sign out", type="submit", className="tool", style={"width": "auto", "padding": "0 8px"}),
        action=get_relative_path("/sign-out"),
        method="POST",
    )
    who = dmc.Text(name, size="sm", fw=600, truncate="end", maw=180)
    return dmc.Group(
        [who, badge("Admin") if admin else None, leave], gap="xs", wrap="nowrap", className="account"
    )


def outsider_menu() -> Component:
    enter = dmc.Anchor("Sign in", href=get_relative_path("/sign-in"), refresh=True, size="sm")
    return dmc.Group([badge("Shared with you, read-only", "info"), enter], gap="sm", wrap="nowrap")


def _heading() -> Component:
    return dmc.Text("Share outside the lab", fw=600, size="sm")
