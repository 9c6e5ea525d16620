"""Small pieces that several pages use."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any, Literal

import dash_mantine_components as dmc
from dash import dcc, get_relative_path, html
from dash.development.base_component import Component

from optimization.core.phrases import count

Tone = Literal["good", "info", "busy", "warn", "bad", "plain"]

_BADGES: dict[str, tuple[str, Tone]] = {
    "queued": ("Waiting", "busy"),
    "running": ("Solving", "busy"),
    "failed": ("Failed", "bad"),
    "interrupted": ("Interrupted", "warn"),
    "optimal": ("Optimal", "good"),
    "feasible": ("Plan found", "info"),
    "infeasible": ("Infeasible", "bad"),
    "unknown": ("No plan found", "warn"),
}
_AGES = ((86400, "day"), (3600, "hour"), (60, "minute"))


def aria(**attributes: Any) -> dict[str, Any]:
    """`**aria(label="Close")` for a component's `aria-label`."""
    return {f"aria-{name}": value for name, value in attributes.items()}


def icon(name: str) -> Component:
    """One of the masks in assets/icons.css."""
    return html.Span(className=f"icon icon-{name}", **aria(hidden="true"))


def button(label: str, picture: str | None = None, primary: bool = False, **props: Any) -> Component:
    look = {"variant": "filled" if primary else "default", "size": "xs", "fz": 13}
    return dmc.Button(label, leftSection=picture and icon(picture), **look | props)


def tool(picture: str, label: str, **props: Any) -> Component:
    """A button that shows only an icon."""
    return html.Button(icon(picture), title=label, **aria(label=label), **{"className": "tool"} | props)


def opener(label: str, picture: str | None = None, plain: bool = False) -> dict[str, Any]:
    """Arguments for a MenuTarget or PopoverTarget. Mantine puts the ARIA state on a wrapper, so that is the button."""
    wrapper = {"component": "button", "type": "button", "className": "tool" if plain else "opener"}
    content = [picture and icon(picture), None if plain else label]
    return {
        "children": content,
        "boxWrapperProps": wrapper | ({"title": label, **aria(label=label)} if plain else {}),
    }


def menu(
    label: str, picture: str | None, items: Iterable[Component | None], plain: bool = False
) -> Component:
    """A `plain` one shows only its icon."""
    return dmc.Menu(
        [dmc.MenuTarget(**opener(label, picture, plain)), dmc.MenuDropdown(list(items))],
        position="bottom-end",
    )


def link(content: Any, path: str, **props: Any) -> Component:
    """A link to one of our pages, which also works under a path prefix."""
    return dcc.Link(content, href=get_relative_path(path), **props)


def badge(words: str, tone: Tone = "plain") -> Component:
    return html.Span(words, className=f"badge {tone}")


def status_badge(state: str, status: str | None, verified: bool = True) -> Component:
    """A run's status once it has finished, and its state until then. Pass the result's `bound_verified`."""
    if state == "finished" and not verified:
        return badge("Bound unverified" if status in ("optimal", "feasible") else "Unverified", "warn")
    return badge(*_BADGES.get((status if state == "finished" else state) or "", ("Finished", "plain")))


def facts(pairs: Iterable[tuple[str, Any]]) -> Component:
    return html.Dl(
        [part for name, value in pairs for part in (html.Dt(name), html.Dd(value))], className="facts"
    )


def section(title: str, *content: Any) -> Component:
    """A part of a side panel."""
    return html.Section([html.H2(title), *content])


def fold(title: str, *content: Any) -> Component:
    return html.Details([html.Summary(title), *content], className="fold")


def listing(headings: Iterable[str], rows: Iterable[Iterable[Any]]) -> Component:
    """A short table whose cells may hold links and buttons."""
    head = html.Thead(html.Tr([html.Th(heading) for heading in headings]))
    return html.Table(
        [head, html.Tbody([html.Tr([html.Td(c) for c in row]) for row in rows])], className="listing"
    )


def empty(title: str, words: str, *actions: Component) -> Component:
    return html.Div([html.Strong(title), html.P(words), *actions], className="empty")


def error_page(title: str, words: str) -> Component:
    """A whole page that says why there is nothing to show."""
    content = [html.H1(title), html.P(words), link("Back to the start page", "/")]
    return html.Div(content, className="page empty", style={"minHeight": "60vh"})


def ago(moment: float | datetime) -> str:
    """'3 minutes ago', which needs no time zone."""
    seconds = datetime.now(UTC).timestamp() - (moment.timestamp() if isinstance(moment, datetime) else moment)
    return next(
        (f"{count(int(seconds // size), noun)} ago" for size, noun in _AGES if seconds >= size), "just now"
    )
