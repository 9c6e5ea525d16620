"""Ready-made experiments that redo a paper's tables. A planner lists its own as `STUDIES` in `paper/studies.py`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.core.registry import planners, preset_named
from optimization.core.solving import checked_time_limit
from optimization.experiments.design import Experiment, Variant, check_size


class Size(NamedTuple):
    """`keeps` picks variants by their values."""

    repeats: int
    time_limit: float
    keeps: Callable[[Mapping[str, Any]], bool] = lambda _values: True


@dataclass(frozen=True, kw_only=True)
class Study:
    """A variant may hold more values than are `varied`; those follow from the others, and are not shown."""

    number: str
    """The table's, in the paper."""
    title: str
    preset: str
    varied: Sequence[str]
    variants: Sequence[Variant]
    quick: Size
    full: Size
    credit: str
    caveats: Sequence[str]
    kind: str = "Table"
    """Or "Figure"."""
    fixed: Mapping[str, Any] = field(default_factory=dict)
    alternating: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    @property
    def planner(self) -> str:
        return preset_named(self.preset)[0].name

    @property
    def name(self) -> str:
        return f"{self.planner}-{self.kind}-{self.number}".lower()

    @property
    def paper(self) -> str:
        """Author and year, as in "Lin (2010)"."""
        return preset_named(self.preset)[0].citation.partition(")")[0] + ")"

    @property
    def table(self) -> str:
        return f"{self.kind} {self.number}"

    def experiment(
        self, full: bool = False, seed: int = 0, repeats: int | None = None, time_limit: float | None = None
    ) -> Experiment:
        size = self.full if full else self.quick
        variants = [variant for variant in self.variants if size.keeps(variant.values)]
        repeats = size.repeats if repeats is None else repeats
        check_size(len(variants), repeats, seed)
        first = variants[0].values
        same = {
            n: first[n]
            for n in self.varied
            if n in first and all(v.values.get(n) == first[n] for v in variants)
        }
        return Experiment(
            planner=self.planner,
            preset=self.preset,
            fixed={**self.fixed, **same},
            alternating={name: list(values) for name, values in self.alternating.items()},
            varied=[name for name in self.varied if name not in same],
            variants=variants,
            repeats=repeats,
            seed=seed,
            time_limit=checked_time_limit(
                preset_named(self.preset)[0], size.time_limit if time_limit is None else time_limit
            ),
            credit=self.credit,
            caveats=list(self.caveats),
        )


def studies() -> list[Study]:
    papers = (f"optimization.planners.{planner.name}.paper" for planner in planners())
    modules = (f"{paper}.studies" for paper in papers if find_spec(paper))
    return [study for module in modules if find_spec(module) for study in import_module(module).STUDIES]


def is_study(name: str) -> bool:
    return "-table-" in name or "-figure-" in name


def study_named(name: str) -> Study:
    known = {study.name: study for study in studies()}
    if name not in known:
        raise InputError(f"There is no study called {name}. Choose {listing(list(known), 40, 'or')}.")
    return known[name]
