"""The paper's Lagrangian relaxations: LR1 for the first death, LR2 for the last report."""

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.bounds.protected_paths import path_bound
from optimization.planners.events.instance import Instance, sums
from optimization.planners.events.methods.relay_capacity import RelayBudgets
from optimization.planners.events.methods.routing import Incumbent, links_of, no_paths, path_lives
from optimization.planners.events.methods.shortest_paths import cheapest_paths
from optimization.planners.events.paper.dual_ascent import DualAscent
from optimization.planners.events.paper.greedy import fullest_batteries_first, longest_lived_first
from optimization.planners.events.paper.load_tracker import LoadTracker, candidate_paths
from optimization.planners.events.paper.reroute import reroute
from optimization.planners.events.paper.subgradient import LinkFlows, Move, Stepper, require_memory

# The paper's K and O, which press each event's and each path's lifetime against their definitions.
_EVENT_WEIGHT, _PATH_WEIGHT = 1.0, 9.0


def lagrangian(incumbent: Incumbent, control: Control) -> None:
    control.report(activity="Taking subgradient steps")
    (_relax_last_report if incumbent.instance.settings.lifetime == "last_report" else _relax_first_death)(
        incumbent, control
    )


def _relax_first_death(incumbent: Incumbent, control: Control) -> None:
    instance = incumbent.instance
    prices, rng = LinkFlows(instance), np.random.default_rng(instance.settings.seed)
    fullest_batteries_first(incumbent, control)
    ends = _lifetime_range(instance)
    # The paper waits 50, 70 and 90 steps at 25, 50 and 100 sensors.
    stepper = Stepper(int(np.clip(50 + 20 * np.log2(instance.sensors / 25), 50, 90)))
    ascent = DualAscent(instance, ends)
    for _ in range(instance.settings.iterations):
        if incumbent.settled or control.stop_reason:
            return
        # Subproblem 1-1 maximises a convex function, so one end of the range is best.
        worth = ends + prices.gamma @ prices.battery / ends
        paths, routing_cost = _cheapest_routing(instance, prices.alpha)
        flows, flow_cost = prices.solve()
        dual = routing_cost + flow_cost - worth.max()
        ascent.step(incumbent.value)
        incumbent.prove(max(min(-dual, ascent.bound), ends[0]))
        loads = LoadTracker(instance, paths)
        if reroute(
            loads, prices.alpha, lambda at, report, full: at.cheapest(report, at.carried, full), rng, control
        ):
            incumbent.consider(loads.paths)
        _note_gap(incumbent, -incumbent.value, max(dual, stepper.best_dual, ascent.best_dual))
        control.report()
        if not stepper.step(
            -incumbent.value, dual, prices.moves(paths, flows, ends[worth.argmax()], free=False)
        ):
            return


def _note_gap(incumbent: Incumbent, primal: float, dual: float) -> None:
    """The gap that the paper prints, between the two values of the relaxation's own objective, over the dual."""
    if incumbent.best is not None and dual:
        incumbent.metrics["lagrangian_gap_percent"] = 100 * max(0.0, primal - dual) / abs(dual)


def _lifetime_range(instance: Instance) -> Floats:
    """Constraint (9): no sensor can die sooner, and some gateway relays at least an equal share."""
    gateways = instance.sink_links > 0
    share = instance.own[~gateways].sum() / gateways.sum()
    power = instance.relay_energy * share + instance.own_power[gateways].min()
    longest = instance.longest_lives.min()
    if power > 0:
        longest = min(longest, instance.battery[gateways].max() / power)
    return np.array([min(instance.earliest_death, longest), longest])


def _cheapest_routing(instance: Instance, alpha: Floats) -> tuple[Ints, float]:
    """Subproblem 1-2: one hop-limited search an event."""
    paths, total, reports = no_paths(instance), 0.0, instance.reports
    for event, link_cost in enumerate(alpha):
        own = slice(*instance.event_starts[event : event + 2])
        costs, paths[own] = cheapest_paths(instance, link_cost, reports.source[own], reports.max_hops[own])
        total += float(costs @ reports.rate[own])
    return paths, float(total)


def _relax_last_report(incumbent: Incumbent, control: Control) -> None:
    """LR2's dual bounds its own objective over the candidates, not the lifetime, so it only steers."""
    instance, settings = incumbent.instance, incumbent.instance.settings
    require_memory(len(instance.reports.rate) * settings.candidate_paths * instance.depth)
    prices, rng = LinkFlows(instance), np.random.default_rng(settings.seed)
    incumbent.prove(path_bound(RelayBudgets(instance), control) or np.inf)
    if incumbent.bound == np.inf or (candidates := candidate_paths(instance, control)) is None:
        return
    longest_lived_first(incumbent, candidates, control)
    lives, stepper = _Lifetimes(instance, candidates, prices, incumbent.bound), Stepper(100)
    primal = (
        lives.objective(LoadTracker(instance, incumbent.best))
        if incumbent.best is not None
        else lives.worst_objective
    )
    # The paper gives Model 2 half as many steps as Model 1.
    for _ in range(-(-settings.iterations // 2)):
        if incumbent.settled or control.stop_reason:
            return
        paths, sensor_lives, life_cost, moves = lives.solve()
        flows, flow_cost = prices.solve()
        loads = LoadTracker(instance, paths)
        if reroute(
            loads,
            prices.alpha,
            lambda at, report, full: at.longest_lived(candidates[report], full),
            rng,
            control,
        ):
            incumbent.consider(loads.paths)
            primal = min(primal, lives.objective(loads))
        _note_gap(incumbent, primal, max(life_cost + flow_cost, stepper.best_dual))
        control.report()
        if not stepper.step(
            primal, life_cost + flow_cost, moves + prices.moves(paths, flows, sensor_lives, free=True)
        ):
            return


class _Lifetimes:
    """The multipliers θ, μ and ω, and subproblems 2-1, 2-2 and 2-4. A range is a pair: least, most."""

    def __init__(self, instance: Instance, candidates: Ints, prices: LinkFlows, bound: float) -> None:
        self.instance, self.candidates, self.prices = instance, candidates, prices
        self.links = links_of(instance, candidates)
        self.on_path = self.links >= 0
        self.sensors = np.where(self.on_path, candidates[..., :-1], 0)
        self.theta, self.mu = np.zeros(self.links.shape), np.zeros(self.links.shape[:2])
        self.omega = np.zeros(len(instance.events))
        # A sensor that draws no power would live for ever.
        self.horizon = 1000 * bound
        self.sensor_range = [
            np.minimum(lives, self.horizon) for lives in (instance.shortest_lives, instance.longest_lives)
        ]
        self.path_range = [path_lives(instance, lives, candidates) for lives in self.sensor_range]
        self.event_range = [self._by_event(lives.max(axis=1)) for lives in self.path_range]
        least_path, most_event = self.path_range[0].sum(), self.event_range[1].sum()
        self.worst_objective = float(
            _EVENT_WEIGHT * most_event - _PATH_WEIGHT * least_path - self.event_range[0].min()
        )

    def objective(self, loads: LoadTracker) -> float:
        """IP5, which sets the length of a step and the paper's gap. It is no lifetime."""
        events = self._by_event(np.minimum(loads.lives_of(loads.paths), self.horizon))
        paths = np.minimum(loads.lives_of(self.candidates), self.horizon)
        return float(_EVENT_WEIGHT * events.sum() - _PATH_WEIGHT * paths.sum() - events.min())

    def solve(self) -> tuple[Ints, Floats, float, list[Move]]:
        """The chosen paths, the sensors' lifetimes, the value of the three subproblems, and the moves."""
        instance, event = self.instance, self.instance.reports.event
        event_cost = _EVENT_WEIGHT - sums(event, self.mu.sum(axis=1), len(self.omega)) - self.omega
        event_life = np.where(event_cost >= 0, *self.event_range)
        system_cost = self.omega.sum() - 1
        system_life = self.event_range[int(system_cost < 0)].min()
        chosen, path_life, path_value = self._choose_paths()
        theta = sums(self.sensors[self.on_path], self.theta[self.on_path], instance.sensors)
        worth = [theta * life + self.prices.gamma * self.prices.battery / life for life in self.sensor_range]
        sensor_life = np.where(worth[0] > worth[1], *self.sensor_range)
        value = system_cost * system_life + event_cost @ event_life + path_value - np.maximum(*worth).sum()
        moves = [
            (self.theta, (path_life[..., None] - sensor_life[self.sensors]) * self.on_path, False),
            (self.mu, chosen * path_life - event_life[event, None], False),
            (self.omega, system_life - event_life, False),
        ]
        return self.candidates[chosen], sensor_life, float(value), moves

    def _choose_paths(self) -> tuple[np.ndarray, Floats, float]:
        """Subproblem 2-2: try each of a report's candidates as the chosen one."""
        reports = self.instance.reports
        link_prices = (self.prices.alpha[reports.event[:, None, None], self.links] * self.on_path).sum(axis=2)
        link_prices *= reports.rate[:, None]
        unchosen = self.theta.sum(axis=2) - _PATH_WEIGHT
        as_chosen, as_unchosen = (
            cost * np.where(cost >= 0, *self.path_range) for cost in (unchosen + self.mu, unchosen)
        )
        chosen = (link_prices + as_chosen - as_unchosen).argmin(axis=1)[:, None] == np.arange(
            len(link_prices.T)
        )
        life = np.where(unchosen + chosen * self.mu >= 0, *self.path_range)
        return chosen, life, float(np.where(chosen, link_prices + as_chosen, as_unchosen).sum())

    def _by_event(self, lives: Floats) -> Floats:
        return np.maximum.reduceat(lives, self.instance.event_starts[:-1])
