"""Where the charge goes, once there is a radio."""

import math

import numpy as np
from dash import html
from dash.development.base_component import Component

from components.energy_charts import Part, stacked_bars
from components.palette import COLOURS, Colour
from components.view import Chart
from optimization.core.phrases import amount, life, quoted
from optimization.core.planner import Measure
from optimization.links.assessment import Assessment

_USES: dict[str, tuple[str, Colour]] = {
    "sending": ("Sending", "blue"),
    "receiving": ("Receiving", "orange"),
    "listening": ("Listening", "green"),
    "sensing": ("Sensing", "purple"),
    "sleep": ("Sleep", "sky"),
    "self_discharge": ("Self-discharge", "grey"),
}
_MOST_BARS = 30


def charge_breakdown(found: Assessment) -> list[Component]:
    """Of the node whose battery empties first. Nothing where all are on the mains."""
    if found.busiest is None or (charge := found.charges[found.busiest]).days == math.inf:
        return []
    uses = sorted(((getattr(charge, name), *look) for name, look in _USES.items()), reverse=True)
    rows = [
        html.Tr(
            [
                html.Th(label),
                html.Td(
                    html.Div(style={"width": f"{current / uses[0][0]:.1%}", "background": COLOURS[colour]})
                ),
                html.Td(current_text(current)),
                html.Td(f"{share:.0%}" if (share := current / charge.current) >= 0.005 else "<1%"),
            ]
        )
        for current, label, colour in uses
        if current
    ]
    words = (
        f"The busiest node, {quoted(found.busiest)}, draws {current_text(charge.current)} on average. "
        f"At that rate its {amount(charge.battery_mah, 'mAh')} last {life(charge.days)}."
    )
    return [html.P(words), html.Table(html.Tbody(rows), className="breakdown")]


def charge_chart(found: Assessment) -> Chart:
    nodes = sorted(found.charges, key=lambda node: found.charges[node].days)[:_MOST_BARS]
    parts = [
        Part(*look, np.array([1e3 * getattr(found.charges[node], name) for node in nodes]))
        for name, look in _USES.items()
    ]
    which = f"The {len(nodes)} nodes" if len(nodes) < len(found.charges) else "All nodes, starting with those"
    drawn = stacked_bars("Node", Measure("Mean current", "µA"), parts, nodes)
    return Chart("charge", "Where the charge goes", drawn, f"{which} whose batteries empty first.")


def current_text(milliamps: float) -> str:
    return amount(milliamps, "mA", 3) if milliamps >= 1 else amount(1e3 * milliamps, "µA", 3)
