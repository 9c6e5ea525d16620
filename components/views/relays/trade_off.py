"""What each further relay buys: the same question for several required lives."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from components.charts import figure
from components.palette import COLOURS
from components.view import FollowUp, SolvedVariant, Variant
from optimization.core.phrases import count, life, round_up
from optimization.planners.relays.energy import HOURS_A_DAY, Energy
from optimization.planners.relays.network import Network, RelayResult

_LONGER, _AROUND = (1.25, 1.6, 2, 2.5, 3.2, 4), (0.6, 0.8, 1.25, 1.6, 2)
_TOWARDS_THE_LIMIT = (0.2, 0.4, 0.6, 0.8, 0.95)
_NO_DEMAND = {"min_rounds": None, "max_energy": None, "min_days": None}


def _lifetimes(result: RelayResult) -> list[Variant]:
    """Round lifetimes around this design's; and none at all, if this run asked for one."""
    network = Network.of(result)
    lasting, limited = network.routing.life, bool(network.energy.required)
    variants = [Variant("No required lifetime", _NO_DEMAND)] if limited else []
    if network.energy.radio:
        room = max(0.0, min(network.longest_possible, 5 * lasting) - lasting)
        hours = [0.6 * lasting, 0.8 * lasting] * limited + [
            lasting + share * room for share in _TOWARDS_THE_LIMIT
        ]
        days = sorted({float(f"{least / HOURS_A_DAY:.3g}") for least in hours})
        named = {life(least): least for least in days if 0 < least <= 1e9}
        return variants + [Variant(f"At least {name}", {"min_days": least}) for name, least in named.items()]
    wanted = sorted(
        {int(np.ceil(round_up(lasting * factor, 2))) for factor in (_AROUND if limited else _LONGER)}
    )
    return variants + [
        Variant(f"At least {count(least, 'round')}", _NO_DEMAND | {"min_rounds": least})
        for least in wanted
        if 1 <= least <= 10**15
    ]


def _lasts(result: RelayResult) -> float:
    """In rounds, or in days with a radio."""
    return result.metrics.get("lifetime_days") or result.metrics.get("rounds") or 0


def _with_stand_ins(result: RelayResult, variants: Sequence[SolvedVariant]) -> list[SolvedVariant]:
    """A design that meets a harder demand serves the easier, so each demand gets the smallest that meets it."""
    designs = [v for v in (*variants, SolvedVariant("", "", result)) if v.result.plan is not None]

    def smallest(variant: SolvedVariant) -> SolvedVariant:
        energy = Energy(variant.result.deployment, variant.result.settings)
        wanted = energy.required / (HOURS_A_DAY if energy.radio else 1) * (1 - 1e-6)
        enough = [other for other in designs if other is variant or _lasts(other.result) >= wanted]
        best = min(enough, key=lambda other: (other.result.objective, other is not variant), default=variant)
        return best._replace(label=variant.label)

    return [smallest(variant) for variant in variants]


def _applies(result: RelayResult) -> bool:
    network = Network.of(result)
    has_room = network.energy.required or network.longest_possible > 1.02 * network.routing.life
    return bool(has_room and network.relays and network.routing.life < np.inf)


def _trade_off(result: RelayResult, variants: Sequence[SolvedVariant]) -> go.Figure:
    def point(run: RelayResult) -> tuple[float, float]:
        return run.objective or 0, _lasts(run)

    solved = [variant for variant in variants if variant.result.plan is not None]
    points, frontier = [point(variant.result) for variant in solved], list[tuple[float, float]]()
    for relays, rounds in sorted([point(result), *points], key=lambda p: (p[0], -p[1])):
        if not frontier or rounds > frontier[-1][1]:
            frontier.append((relays, rounds))
    unit = "rounds" if result.settings.radio == "off" else "days"
    hover = f"%{{x}} relays last %{{y:,.0f}} {unit}"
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
        f"Lifetime ({unit})",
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
    applies=_applies,
    review=_with_stand_ins,
)
