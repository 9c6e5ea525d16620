"""Replays a schedule from the deployment and the settings."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from optimization.core.checking import SLACK, Audit, Verdict, at_most
from optimization.core.deployment import JOULES_PER_MAH, Deployment, Node
from optimization.core.phrases import listing, number, quoted
from optimization.links.hardware import hardware
from optimization.links.plain import PlainLinks
from optimization.planners.covers.plan import Cover, Schedule
from optimization.planners.covers.settings import CoverSettings


def check(deployment: Deployment, settings: CoverSettings, plan: Schedule) -> Verdict:
    return _Replay(deployment, settings, plan["covers"]).verdict()


def _ids(ids: Iterable[str]) -> str:
    return listing([quoted(id) for id in ids])


class _Replay:
    def __init__(self, deployment: Deployment, settings: CoverSettings, covers: list[Cover]) -> None:
        self.deployment, self.settings, self.covers = deployment, settings, covers
        self.node, self.sensors = deployment.by_id, deployment.sensors.nodes
        self.audit, self.links, self.radio = (
            Audit(),
            PlainLinks(deployment, settings),
            hardware(deployment, settings),
        )
        self.needed = max(1, math.ceil((settings.coverage - 1e-9) * len(deployment.targets)))
        rates = self.radio.reports(self.sensors).tolist() if self.radio else [1.0] * len(self.sensors)
        self.rate = dict(zip(deployment.sensors.ids, rates, strict=True))

    def verdict(self) -> Verdict:
        audit = self.audit
        audit.require(self.covers, "The schedule has no cover.")
        hops = {hop for cover in self.covers for hop in cover["next_hop"].items()}
        self.links.prepare((self.node[a], self.node[b]) for a, b in hops if a in self.node and b in self.node)
        for place, cover in enumerate(self.covers, 1):
            name = f"Cover {place}"
            audit.require(0 < cover["duration"] < 1e200, f"{name} needs a finite duration above zero.")
            if self._names_are_known(name, cover):
                self._check_watching(name, cover)
                if self.deployment.sees is None:
                    self._check_routes(name, cover)
        if audit.violations:
            return audit.verdict(None)
        lifetime = math.fsum(cover["duration"] for cover in self.covers)
        self._check_batteries(lifetime)
        if not self.links.is_disc and self.settings.min_delivery != 0:
            self._check_delivery()
        return audit.verdict(lifetime)

    def _names_are_known(self, name: str, cover: Cover) -> bool:
        deployment, awake = self.deployment, Counter([*cover["sources"], *cover["relays"]])
        targets = {target for watched in cover["sources"].values() for target in watched}
        faults = {
            "as awake, but the deployment has no such sensor": [
                s for s in awake if s not in deployment.sensors.index
            ],
            "as watched, but the deployment has no such target": sorted(
                targets - deployment.targets.index.keys()
            ),
            "in more than one role": [sensor for sensor, roles in awake.items() if roles > 1],
            "as forwarding while asleep": [sensor for sensor in cover["next_hop"] if sensor not in awake],
            "as a next hop, but the deployment has no such node": [
                hop for hop in cover["next_hop"].values() if hop not in self.node
            ],
        }
        for fault, culprits in faults.items():
            if culprits:
                self.audit.fail(f"{name} lists {_ids(culprits)} {fault}.", *culprits)
        return not any(faults.values())

    def _check_watching(self, name: str, cover: Cover) -> None:
        settings, watchers, all_targets = self.settings, Counter[str](), self.deployment.targets.ids
        for source, targets in cover["sources"].items():
            node = self.node[source]
            if unseen := [
                t for t in targets if not self.links.sees(node, self.node[t], settings.sensing_range)
            ]:
                self.audit.fail(
                    f"{name}: sensor {quoted(source)} cannot see {_ids(unseen)}.", source, *unseen
                )
            if settings.max_targets is not None and len(targets) > settings.max_targets:
                self.audit.fail(
                    f"{name}: sensor {quoted(source)} watches {len(targets)} targets; "
                    f"the limit is {settings.max_targets}.",
                    source,
                )
            watchers.update(set(targets))
        missed = [target for target in all_targets if watchers[target] < settings.watchers]
        if len(all_targets) - len(missed) < self.needed:
            self.audit.fail(f"{name} has too few sources watching {_ids(missed)}.", *missed)

    def _check_routes(self, name: str, cover: Cover) -> None:
        senders = defaultdict(list)
        for sensor, hop in cover["next_hop"].items():
            senders[hop].append(sensor)
            if not self.links.usable(self.node[sensor], self.node[hop], self.settings.radio_range):
                fault = "is out of radio range of" if self.links.is_disc else "has no usable link to"
                self.audit.fail(f"{name}: sensor {quoted(sensor)} {fault} {quoted(hop)}.", sensor, hop)
        reached = [hop for hop in senders if hop in self.deployment.sinks.index]
        for node in reached:
            reached.extend(senders.get(node, ()))
        if stranded := sorted(cover["sources"].keys() - set(reached)):
            self.audit.fail(
                f"{name} has no route of awake sensors from {_ids(stranded)} to a sink.", *stranded
            )

    def _route(self, cover: Cover, sensor: str) -> Iterable[tuple[Node, Node]]:
        while (hop := cover["next_hop"].get(sensor)) is not None:
            yield self.node[sensor], self.node[hop]
            sensor = hop

    def _drains(self, cover: Cover) -> Mapping[str, float]:
        """Above the drain while asleep."""
        settings, radio, sources = self.settings, self.radio, cover["sources"]
        if radio is None:
            costs = dict.fromkeys(cover["relays"], settings.relay_cost)
            costs |= {
                s: settings.source_cost + settings.target_cost * len(seen) for s, seen in sources.items()
            }
            return {sensor: cost - settings.idle_cost for sensor, cost in costs.items()}
        watts = dict.fromkeys(cover["relays"], radio.listen) | dict.fromkeys(
            sources, radio.listen + radio.sensing
        )
        for source, targets in sources.items():
            for sender, receiver in self._route(cover, source):
                attempts = self.rate[source] * len(targets) * self.links.attempts(sender, receiver)
                watts[sender.id] += radio.send * attempts
                if receiver.id in watts:
                    watts[receiver.id] += radio.receive * attempts
        return {sensor: radio.milliamps(power) for sensor, power in watts.items()}

    def _batteries(self) -> dict[str, float]:
        if radio := self.radio:
            held = (radio.battery(self.sensors) / radio.capacity * radio.battery_mah).tolist()
            return dict(zip(self.deployment.sensors.ids, held, strict=True))
        unit = JOULES_PER_MAH if self.settings.in_days and self.deployment.energy_unit else 1
        return {
            s.id: math.inf
            if s.mains
            else self.settings.default_battery
            if s.energy is None
            else s.energy / unit
            for s in self.sensors
        }

    def _check_batteries(self, lifetime: float) -> None:
        settings, radio, ids = self.settings, self.radio, self.deployment.sensors.ids
        asleep = (
            radio.milliamps(radio.sleep + radio.leak(self.sensors)).tolist()
            if radio
            else [settings.idle_cost] * len(ids)
        )
        used = {sensor: drain * settings.pace * lifetime for sensor, drain in zip(ids, asleep, strict=True)}
        before, woken = set[str](), set[str]()
        for cover in self.covers:
            drains = self._drains(cover)
            for sensor, drain in drains.items():
                used[sensor] += drain * settings.pace * cover["duration"] + settings.wake_cost * (
                    sensor not in before
                )
            before = set(drains)
            woken |= before
        for sensor, battery in self._batteries().items():
            if not at_most(used[sensor], battery):
                self.audit.fail(
                    f"Sensor {quoted(sensor)} spends {number(used[sensor], 7)} {settings.energy_unit}, "
                    f"and its battery holds {number(battery, 7)}.",
                    sensor,
                )
            elif battery == 0 and sensor in woken:
                self.audit.fail(f"Sensor {quoted(sensor)} is awake with an empty battery.", sensor)

    def _check_delivery(self) -> None:
        """The most reliable routes are slow to find, and matter only to a plan that misses the strictest demand."""
        best, required = 1.0, self.links.required_delivery
        if self.settings.min_delivery is None and self._delivered(required(best)) < required(best) - SLACK:
            best = self._best_delivery()
        self.links.check_delivery(self.audit, self._delivered(required(best)), best)

    def _delivered(self, required: float) -> float:
        """Reports beyond those that a cover needs may not make up for lost ones, so the lower share counts."""
        every, needed = [], []
        for cover in self.covers:
            teams, arrivals = defaultdict(list), {}
            for source, targets in cover["sources"].items():
                arrivals[source] = math.prod(self.links.arrives(*hop) for hop in self._route(cover, source))
                for target in set(targets):
                    teams[target].append(source)
                    every.append((cover["duration"] * self.rate[source], arrivals[source]))
            merit = {source: self.rate[source] * (share - required) for source, share in arrivals.items()}
            needed += [
                (cover["duration"] * self.rate[s], arrivals[s]) for s in self._best_sources(teams, merit)
            ]
        return min(_mean(every), _mean(needed))

    def _best_delivery(self) -> float:
        batteries = self._batteries()
        alive = [sensor for sensor in self.sensors if batteries[sensor.id] > self.settings.wake_cost]
        arrivals, targets = (
            self.links.best_arrivals(alive, self.deployment.sinks.nodes),
            self.deployment.targets,
        )
        seen = self.links.seen(
            [s for s in alive if s.id in arrivals], targets.nodes, self.settings.sensing_range
        )
        teams: dict[str, list[str]] = {target: [] for target in targets.ids}
        for sensor, watched in seen.items():
            for target in watched:
                teams[target].append(sensor)
        merit = {sensor: round(arrivals[sensor], 9) for sensor in seen}
        sources = self._best_sources(teams, merit)
        if self.settings.max_targets is not None:
            eligible = self._best_teams(teams, merit).keys() if self.settings.watchers > 1 else teams.keys()
            sources = self._shared({s: seen[s] & eligible for s in sorted(seen, key=lambda s: -merit[s])})
        return _mean([(self.rate[source], arrivals[source]) for source in sources])

    def _best_teams(self, teams: Mapping[str, list[str]], merit: Mapping[str, float]) -> dict[str, list[str]]:
        """Just enough sources for just enough targets."""
        watchers = self.settings.watchers
        full = [
            (t, sorted(team, key=lambda s: -merit[s])[:watchers])
            for t, team in teams.items()
            if len(team) >= watchers
        ]
        full.sort(key=lambda pair: -sum(merit[source] for source in pair[1]))
        return dict(full[: self.needed])

    def _best_sources(self, teams: Mapping[str, list[str]], merit: Mapping[str, float]) -> list[str]:
        return [source for team in self._best_teams(teams, merit).values() for source in team]

    def _shared(self, seen: Mapping[str, set[str]]) -> list[str]:
        """Each sensor in turn takes as many targets as it can, if need be by passing some on."""
        watchers, teams, sources = self.settings.watchers, defaultdict[str, set[str]](set), list[str]()

        def takes_one(start: str) -> bool:
            chains: dict[str, list[tuple[str, str, str]]] = {start: []}
            for taker in (queue := [start]):
                for target in (t for t in seen[taker] if taker not in teams[t]):
                    if len(teams[target]) < watchers:
                        for passed, old, new in [*chains[taker], (target, "", taker)]:
                            teams[passed] = teams[passed] - {old} | {new}
                        return True
                    for other in teams[target] - chains.keys():
                        chains[other] = [*chains[taker], (target, other, taker)]
                        queue.append(other)
            return False

        for sensor in seen:
            for _ in range(self.settings.max_targets or 0):
                if len(sources) == self.needed * watchers or not takes_one(sensor):
                    break
                sources.append(sensor)
        return sources


def _mean(shares: list[tuple[float, float]]) -> float:
    total = math.fsum(data for data, _ in shares)
    return math.fsum(data * share for data, share in shares) / total if total else 1.0
