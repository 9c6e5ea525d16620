"""Energy by relay, and the trade-off between relays and lifetime."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from components.charts import figure
from components.energy_charts import Part, stacked_bars
from components.palette import COLOURS, Colour
from components.view import Chart, FollowUp, SolvedVariant, Variant
from optimization.core.phrases import count, number, round_up
from optimization.core.planner import Measure
from optimization.planners.relays.failures import Network, RelayResult

_MOST_BARS = 80
_LONGER, _AROUND = (1.25, 1.6, 2, 2.5, 3.2, 4), (0.6, 0.8, 1.25, 1.6, 2)


def charts(result: RelayResult) -> list[Chart]:
    network = Network.of(result)
    busiest = np.sort(np.argsort(-network.design.energy, kind="stable")[:_MOST_BARS])
    which = "Relays" if len(busiest) == len(network.design) else f"The {_MOST_BARS} busiest relays"
    lasting = (
        ""
        if network.rounds is None
        else f" The tallest bar sets the lifetime: {count(network.rounds, 'round')}."
    )
    return [
        Chart(
            "energy",
            "Energy per relay",
            _energy(network, busiest),
            f"{which}, nearest the sink first.{lasting}",
        ),
        Chart(
            "load",
            "Data per relay",
            _load(network, busiest),
            "What each relay sends on, by where it came from.",
        ),
    ]


def _stacked(
    network: Network, shown: np.ndarray, title: str, unit: str, parts: dict[str, np.ndarray]
) -> go.Figure:
    colours: tuple[Colour, Colour] = ("blue", "orange")
    series = [Part(name, colour, parts[name][shown]) for name, colour in zip(parts, colours, strict=True)]
    return stacked_bars("Relay", Measure(title, unit), series, [network.relays[relay] for relay in shown])


def _energy(network: Network, shown: np.ndarray) -> go.Figure:
    settings, design = network.instance.settings, network.design
    electronics = 2 * settings.electronics * network.sent
    parts = {"Electronics": 1e6 * electronics, "Amplifier": 1e6 * np.maximum(0, design.energy - electronics)}
    drawn = _stacked(network, shown, "Energy", "µJ/round", parts)
    # A budget far above every bar would flatten them.
    if settings.budget is not None and settings.budget <= 20 * design.peak:
        line = {"color": COLOURS["red"], "dash": "dash", "width": 2}
        drawn.add_hline(
            1e6 * settings.budget,
            line=line,
            name=f"Budget, {number(1e6 * settings.budget)} µJ",
            showlegend=True,
        )
    return drawn


def _load(network: Network, shown: np.ndarray) -> go.Figure:
    own = np.bincount(network.design.relay_of, network.instance.rates, len(network.design))
    parts = {"Own cluster": own, "Other relays": np.maximum(0, network.sent - own).round(9)}
    return _stacked(network, shown, "Data", "bits/round", parts)


def _lifetimes(result: RelayResult) -> list[Variant]:
    """Round lifetimes around this design's; and none at all, if this run asked for one."""
    rounds, limited = Network.of(result).rounds or 1, result.settings.budget is not None
    wanted = sorted(
        {int(np.ceil(round_up(rounds * factor, 2))) for factor in (_AROUND if limited else _LONGER)}
    )
    variants = [Variant("No required lifetime", {"min_rounds": None, "max_energy": None})] if limited else []
    return variants + [
        Variant(f"At least {count(least, 'round')}", {"min_rounds": least, "max_energy": None})
        for least in wanted
        if least <= 10**15
    ]


def _trade_off(result: RelayResult, variants: Sequence[SolvedVariant]) -> go.Figure:
    def point(run: RelayResult) -> tuple[float, float]:
        return run.objective or 0, run.metrics.get("rounds") or 0

    solved = [variant for variant in variants if variant.result.plan is not None]
    points, frontier = [point(variant.result) for variant in solved], list[tuple[float, float]]()
    for relays, rounds in sorted([point(result), *points], key=lambda p: (p[0], -p[1])):
        if not frontier or rounds > frontier[-1][1]:
            frontier.append((relays, rounds))
    hover = "%{x} relays last %{y:,} rounds"
    best = go.Scatter(
        x=[relays for relays, _ in frontier],
        y=[rounds for _, rounds in frontier],
        mode="lines",
        line={"color": COLOURS["grey"], "width": 1.5},
        name="Best found",
        hoverinfo="skip",
    )
    others = go.Scatter(
        x=[relays for relays, _ in points],
        y=[rounds for _, rounds in points],
        customdata=[[variant.run_id] for variant in solved],
        mode="markers",
        marker={"color": COLOURS["blue"], "size": 11},
        name="Other designs (click to open)",
        hovertemplate=f"{hover}<extra></extra>",
    )
    own = go.Scatter(
        x=[point(result)[0]],
        y=[point(result)[1]],
        mode="markers",
        marker={"color": COLOURS["orange"], "size": 14, "symbol": "diamond"},
        name="This design",
        hovertemplate=f"{hover}<extra></extra>",
    )
    step = 1 + (frontier[-1][0] - frontier[0][0]) // 12
    return figure(
        "Relays",
        "Lifetime (rounds)",
        best,
        others,
        own,
        xaxis_dtick=step,
        yaxis_rangemode="tozero",
        yaxis_tickformat=",",
    )


TRADE_OFF = FollowUp(
    name="trade-off",
    title="Relays against lifetime",
    help="Solves again for several required lifetimes, to show what each further relay buys.",
    button="Chart relays against lifetime",
    variants=_lifetimes,
    chart=_trade_off,
    applies=lambda result: Network.of(result).rounds is not None,
)
