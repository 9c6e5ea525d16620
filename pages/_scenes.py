"""What the canvas shows of a run."""

from collections.abc import Sequence
from dataclasses import replace

from components.overview import on_background, overview
from components.run_links import PlanOnLinks, plan_on_links
from components.scene import Picture
from components.site import on_site, signal_layer
from components.view import AnyResult, Display, view_of
from motewise.lab import lab
from motewise.records import RunInfo
from optimization.core.registry import planner_named
from optimization.core.site import Measurements
from pages._downloads import background_picture, file_url


def display_of(
    info: RunInfo, result: AnyResult | None, picked: Sequence[str], replayed: bool = False
) -> Display:
    """The plan if there is one, and otherwise the deployment with any culprits marked."""
    if result is not None and result.plan is not None:
        shown = view_of(info.planner).display(result, picked)
    else:
        planner, deployment = planner_named(info.planner), lab().run_deployment(info.id)
        obstacles = result.obstacles if result else ()
        shown = Display([overview(deployment, planner, planner.settings.parse(info.settings), obstacles)])
    if result is None:
        scenes = [on_site(scene, deployment) for scene in shown.scenes]
    else:
        plan = plan_on_links(result, replay_measurements(info, result) if replayed else None)
        signal = signal_of(plan, f"{file_url('runs', info.id, 'signal')}?v={info.result_version}")
        details = file_url("runs", info.id, "planned" if plan.replay is None else "replayed")
        scenes = [
            replace(
                scene,
                pictures={**scene.pictures, **({"signal": signal} if signal else {})},
                details=details if result.deployment.has_positions else None,
            )
            for scene in map(plan.shown, shown.scenes)
        ]
    background = background_picture("runs", info.id, info.background)
    return replace(shown, scenes=[on_background(scene, background) for scene in scenes])


def signal_of(plan: PlanOnLinks, address: str) -> Picture | None:
    """It starts switched off, and the browser fetches it when it is wanted."""
    label = "Signal of sinks and relays, or of the clicked node"
    layer = signal_layer(plan.deployment, plan.settings, list(plan.radios.values()), label, address)
    return layer and layer._replace(on=False, follows_choice=True)


def replay_measurements(info: RunInfo, result: AnyResult | None) -> Measurements | None:
    """For a plan made on discs: its own measurements, or else those that its deployment has gained since."""
    if result is None or result.plan is None or not result.deployment.has_positions:
        return None
    if planner_named(result.planner).traffic is None or not plan_on_links(result).on_discs:
        return None
    found = result.deployment.measurements
    if found is None and info.deployment_id:
        found = lab().deployment(info.deployment_id).deployment.measurements
    return found or None
