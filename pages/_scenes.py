"""What the canvas shows of a run."""

from collections.abc import Sequence

from components.overview import on_background, overview
from components.view import AnyResult, Display, view_of
from motewise.lab import lab
from motewise.records import RunInfo
from optimization.core.registry import planner_named
from pages._downloads import background_picture


def display_of(info: RunInfo, result: AnyResult | None, picked: Sequence[str]) -> Display:
    """The plan if there is one, and otherwise the deployment with any culprits marked."""
    if result is not None and result.plan is not None:
        shown = view_of(info.planner).display(result, picked)
    else:
        planner = planner_named(info.planner)
        obstacles = result.obstacles if result else ()
        shown = Display(
            [
                overview(
                    lab().run_deployment(info.id), planner, planner.settings.parse(info.settings), obstacles
                )
            ]
        )
    background = background_picture("runs", info.id, info.background)
    return Display([on_background(scene, background) for scene in shown.scenes], shown.caption, shown.table)
