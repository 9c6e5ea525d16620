"""What limits a life, and the runs worth trying next."""

from collections.abc import Sequence

import plotly.graph_objects as go

from components.charts import figure, literal
from components.palette import COLOURS
from components.view import FollowUp, SolvedVariant, Variant
from optimization.core.phrases import amount, count, listing
from optimization.planners.clusters.energy import ClusterResult, ledger_of
from optimization.planners.clusters.report import periods_of
from optimization.planners.clusters.settings import POLICIES, PROTOCOLS

_STRANDED = 0.15
_MOST_SINKS_TRIED = 5


def advice(result: ClusterResult) -> list[str]:
    settings, ledger = result.settings, ledger_of(result)
    words = []
    if settings.policy in PROTOCOLS:
        heads = amount(float(ledger.leads.sum(axis=1).mean()), "heads", 3)
        words.append(
            f"{POLICIES[settings.policy]} elects its heads by chance, {heads} a period here; other seeds differ."
        )
    left, unused = ledger.left[-1], ledger.left[-1].sum() / ledger.battery.sum()
    spent = (ledger.battery - left) / len(ledger.left)
    drained = [
        result.deployment.sensors.ids[sensor] for sensor in left.argsort() if left[sensor] < spent[sensor]
    ]
    if result.stopped or len(ledger.left) == settings.periods or not drained:
        return words
    if unused < _STRANDED:
        words.append("The batteries run out almost together. More open sinks or more aggregation would help.")
    else:
        remedy = (
            "Larger batteries there would help"
            if settings.policy == "lookahead"
            else "The look-ahead policy spreads the load"
        )
        runs = "runs" if len(drained) == 1 else "run"
        words.append(
            f"{listing(drained, 4)} {runs} out while {amount(100 * unused, '%', 2)} of all energy is unused. {remedy}."
        )
    return words


def _policies(result: ClusterResult) -> list[Variant]:
    """A lone period's objectives cannot be compared, so then every policy runs, for the whole life."""
    whole = {"method": "auto", "periods": None}
    return [
        Variant(label, {"policy": policy} | whole)
        for policy, label in POLICIES.items()
        if policy != result.settings.policy or result.settings.periods is not None
    ]


def _bars(axis: str, rows: list[tuple[str, str, ClusterResult]]) -> go.Figure:
    """Rows of label, run id (empty for this run) and result."""
    lives = [len(periods_of(result)) for _, _, result in rows]
    bars = go.Bar(
        x=[literal(label) for label, _, _ in rows],
        y=lives,
        text=[
            f"{'≥ ' * bool(result.stopped)}{life:,}" if life else "no plan"
            for life, (_, _, result) in zip(lives, rows, strict=True)
        ],
        textposition="outside",
        textfont={"color": COLOURS["grey"], "size": 13},
        cliponaxis=False,
        customdata=[[run] for _, run, _ in rows],
        marker={"color": [COLOURS["blue" if run else "orange"] for _, run, _ in rows]},
        hovertemplate="%{x}: %{y} periods<extra></extra>",
    )
    return figure(axis, "Lifetime (periods)", bars, xaxis_type="category")


def _policy_chart(result: ClusterResult, trials: Sequence[SolvedVariant]) -> go.Figure:
    rows = [(trial.label, trial.run_id, trial.result) for trial in trials]
    if result.settings.periods is None:
        rows.append((f"{POLICIES[result.settings.policy]}, this run", "", result))
    return _bars("Policy", sorted(rows, key=lambda row: -len(periods_of(row[2]))))


def _open_sinks(result: ClusterResult) -> int:
    return result.settings.sink_count(len(result.deployment.sinks))


def _sink_counts(result: ClusterResult) -> list[Variant]:
    now = _open_sinks(result)
    counts = sorted(range(1, len(result.deployment.sinks) + 1), key=lambda sinks: abs(sinks - now))
    return [
        Variant(count(sinks, "open sink"), {"sinks": sinks}) for sinks in sorted(counts[1:_MOST_SINKS_TRIED])
    ]


def _sink_chart(result: ClusterResult, trials: Sequence[SolvedVariant]) -> go.Figure:
    runs = sorted(
        [("", result), *((t.run_id, t.result) for t in trials)], key=lambda run: _open_sinks(run[1])
    )
    return _bars(
        "Open sinks",
        [(f"{_open_sinks(found)}{'' if run else ', this run'}", run, found) for run, found in runs],
    )


ALL_POLICIES = FollowUp(
    "policies",
    "Policies compared",
    "Runs every policy on this deployment, to the end of its life.",
    "Run all policies",
    _policies,
    _policy_chart,
)
MORE_SINKS = FollowUp(
    "sinks",
    "Open sinks",
    "Shows what each further open sink adds to the life.",
    "Vary the open sinks",
    _sink_counts,
    _sink_chart,
    applies=lambda result: len(result.deployment.sinks) > 1 and result.settings.periods is None,
)
