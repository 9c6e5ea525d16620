"""From a protocol to an answer. Every protocol gets the same bound."""

from functools import partial

from optimization.core.control import Control
from optimization.core.deployment import Deployment
from optimization.core.errors import BrokenPlan
from optimization.core.incumbent import Incumbent
from optimization.core.result import Answer, Obstacle, Stop
from optimization.planners.rounds.check import check
from optimization.planners.rounds.diagnose import rounds_per_tree
from optimization.planners.rounds.instance import Instance, build_instance
from optimization.planners.rounds.methods.prices import longest_life
from optimization.planners.rounds.methods.simulation import Life, Protocol, play
from optimization.planners.rounds.paper.protocols import PUBLISHED
from optimization.planners.rounds.plan import RoundPlan
from optimization.planners.rounds.settings import RoundSettings

# Writing and checking one sensor's parent in one tree takes about this long, and a life has some 2,500 trees.
_SECONDS_A_SENSOR = 2500 * 2e-6
_last_bound: dict[tuple[object, ...], float] = {}


def solve_rounds(deployment: Deployment, settings: RoundSettings, control: Control) -> Answer[RoundPlan]:
    if settings.protocol in PUBLISHED:
        return _play(PUBLISHED[settings.protocol], deployment, settings, control)
    instance, stride = build_instance(deployment, settings), rounds_per_tree(deployment, settings)
    control = control.reserving(_SECONDS_A_SENSOR * instance.size, 0.5)

    def changed(best: Incumbent[Life]) -> None:
        control.report(best.value, best.bound, "Pricing energy")
        if best.best:
            control.offer(partial(_answer, instance, best.best, best.bound, stride, None))

    best = longest_life(instance, stride, control, changed)
    return _answer(instance, best.best, best.bound, stride, control.stop_reason)


def run_own(
    protocol: Protocol, deployment: Deployment, settings: RoundSettings, control: Control
) -> Answer[RoundPlan]:
    answer = _play(protocol, deployment, settings, control)
    if answer.plan and (verdict := check(deployment, settings, answer.plan)).violations:
        raise BrokenPlan(verdict.violations, verdict.culprits)
    return answer


def _play(
    protocol: Protocol, deployment: Deployment, settings: RoundSettings, control: Control
) -> Answer[RoundPlan]:
    instance, stride = build_instance(deployment, settings), rounds_per_tree(deployment, settings)
    control = control.reserving(_SECONDS_A_SENSOR * instance.size, 0.5)
    life = play(instance, protocol, stride, control.phase("Playing the protocol", 0.9))
    control.offer(partial(_answer, instance, life, None, stride, None))
    control.report(life.first_death, activity="Finding the bound")
    stopped = None if life.finished else control.stop_reason or Stop.TIME_LIMIT
    return _answer(instance, life, _bound(instance, stride, control), stride, stopped or control.stop_reason)


def _bound(instance: Instance, stride: int, control: Control) -> float:
    """A sweep plays one protocol after another on the same field, so the last bound is kept."""
    key = instance.send.tobytes(), instance.battery.tobytes(), instance.receive, stride, instance.settings.gap
    if (bound := _last_bound.get(key)) is None:
        bound = longest_life(instance, stride, control).bound
        _last_bound.clear()
        _last_bound.update({} if control.stop_reason else {key: bound})
    return bound


def _answer(
    instance: Instance, life: Life | None, bound: float | None, stride: int, stopped: Stop | None
) -> Answer[RoundPlan]:
    if life is None or not life.trees:
        message = "No sensor can pay for its part of the first round. Give larger batteries, or move the sink closer."
        return Answer(proved_infeasible=bound == 0, bound=bound, obstacles=[Obstacle(message)])
    notices = [
        f"Each tree is kept for {stride:,} rounds, since the batteries last too long to play each one."
    ]
    notices = notices if stride > 1 and not instance.settings.rounds_per_tree else []
    notices += ["The run ended before the last death."] * (not life.finished)
    return Answer(life.plan(instance), life.first_death, bound, stopped=stopped, notices=notices)
