"""The interface that both back ends implement. A model stays alive, so that re-solves start warm."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csc_array, csr_array, issparse

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.core.errors import PlannerError

# Blocks of (rows, columns, coefficients), each broadcast together; or a SciPy sparse array.
Entries: TypeAlias = Sequence[tuple[ArrayLike, ArrayLike, ArrayLike]] | coo_array | csr_array | csc_array
Algorithm = Literal["auto", "primal", "dual", "barrier"]
# Receives each improving solution's objective, the bound so far and the values; True stops the solve.
OnSolution = Callable[[float, float, Floats], bool | None]
# A solver's own clock may end a run this many seconds before ours would.
_EARLY_STOP = 0.01
# Both solvers' optimality tolerances are absolute, so smaller costs would "prove" a wrong optimum.
_SMALL_COSTS = 1e-3


class Ending(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    STOPPED = auto()
    """By the deadline, the cancel flag, a limit or `on_solution`. There may still be values."""


@dataclass(frozen=True)
class Solution:
    """`values` is empty without a feasible point; `duals` and `reduced_costs` unless an LP is optimal.

    A dual is the objective's change for each unit added to the row's binding limit. `bound` is
    valid whatever the ending, and infinite where none is known.
    """

    ending: Ending
    objective: float
    bound: float
    values: Floats = field(default_factory=lambda: np.zeros(0))
    duals: Floats = field(default_factory=lambda: np.zeros(0))
    reduced_costs: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def found(self) -> bool:
        return len(self.values) > 0


@dataclass(frozen=True)
class Request:
    control: Control
    gap: float
    algorithm: Algorithm
    on_solution: OnSolution | None
    start: Floats | None
    node_limit: int | None
    seed: int


class Model(ABC):
    """Columns and rows are named by their index. Models solve on one thread, so processes may fork.

    Rows need sensible units: they hold to about 1e-6, and HiGHS drops coefficients below 1e-9.
    """

    name: str

    def __init__(self, maximise: bool) -> None:
        self.maximise = maximise
        self.columns = 0
        self.rows = 0
        self._integer = np.zeros(0, bool)
        self._cost = np.zeros(0)

    @property
    def is_mixed_integer(self) -> bool:
        return bool(self._integer.any())

    def add_columns(
        self,
        count: int,
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
        entries: Entries = (),
    ) -> Ints:
        """In `entries`, rows are the model's and columns count from zero within the new ones."""
        matrix = csc_array(_matrix(entries, (self.rows, count)))
        added = np.arange(self.columns, self.columns + count)
        self._add_columns(_each(cost, count), _each(lower, count), _each(upper, count), matrix)
        self.columns += count
        self._cost = np.append(self._cost, _each(cost, count))
        self._integer = np.append(self._integer, np.zeros(count, bool))
        if integer:
            self.set_integer(added)
        return added

    def add_binaries(self, count: int, *, cost: ArrayLike = 0.0) -> Ints:
        return self.add_columns(count, cost=cost, upper=1.0, integer=True)

    def add_rows(
        self, count: int, entries: Entries, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        """In `entries`, columns are the model's and rows count from zero within the new ones."""
        self._add_rows(
            _each(lower, count), _each(upper, count), csr_array(_matrix(entries, (count, self.columns)))
        )
        self.rows += count
        return np.arange(self.rows - count, self.rows)

    def at_most(self, count: int, entries: Entries, limit: ArrayLike) -> Ints:
        return self.add_rows(count, entries, upper=limit)

    def at_least(self, count: int, entries: Entries, limit: ArrayLike) -> Ints:
        return self.add_rows(count, entries, lower=limit)

    def equal(self, count: int, entries: Entries, value: ArrayLike) -> Ints:
        return self.add_rows(count, entries, lower=value, upper=value)

    def set_costs(self, columns: ArrayLike, cost: ArrayLike) -> None:
        index, values = _aligned(columns, cost)
        self._set_costs(index, values)
        self._cost[index] = values

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        self._set_bounds(*_aligned(columns, lower, upper))

    def set_limits(self, rows: ArrayLike, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        self._set_limits(*_aligned(rows, lower, upper))

    def set_integer(self, columns: ArrayLike, integer: bool = True) -> None:
        (index,) = _aligned(columns)
        self._integer[index] = integer
        self._set_integer(index, integer)

    def delete_columns(self, columns: ArrayLike) -> None:
        """Later columns move down."""
        index = np.unique(columns).astype(np.int32)
        self._delete_columns(index)
        self._integer = np.delete(self._integer, index)
        self._cost = np.delete(self._cost, index)
        self.columns -= len(index)

    def delete_rows(self, rows: ArrayLike) -> None:
        """Later rows move down."""
        index = np.unique(rows).astype(np.int32)
        self._delete_rows(index)
        self.rows -= len(index)

    def solve(
        self,
        control: Control,
        *,
        gap: float = 1e-6,
        algorithm: Algorithm = "auto",
        on_solution: OnSolution | None = None,
        start: Floats | None = None,
        node_limit: int | None = None,
        seed: int = 0,
    ) -> Solution:
        """`algorithm` applies to an LP, and the other options to a MILP. NaN in `start` leaves a value open."""
        control.live.solver = self.name
        if control.stop_reason:
            return self._without_values(Ending.STOPPED)
        request = Request(control, gap, algorithm, on_solution, start, node_limit, seed)
        largest = float(np.abs(self._cost).max(initial=0))
        if 0 < largest < _SMALL_COSTS:
            solution = self._solve_scaled(request, 2.0 ** min(-np.floor(np.log2(largest)), 1000))
        else:
            solution = self._solve(request)
        if solution.ending == Ending.STOPPED and control.remaining < _EARLY_STOP:
            control.live.overdue.set()
        if solution.ending != Ending.UNBOUNDED:
            return solution
        # The solvers say so of any improving ray, even if no point is feasible.
        trial = self._solve_scaled(replace(request, on_solution=None), 0.0)
        return solution if trial.found else self._without_values(trial.ending)

    def _solve_scaled(self, request: Request, factor: float) -> Solution:
        """Solve with all costs multiplied, and answer in the caller's unit. Zero only asks for a point."""
        (every,), unit = _aligned(np.arange(self.columns)), 1 / (factor or 1)
        if listener := request.on_solution:
            request = replace(request, on_solution=lambda v, bound, x: listener(v * unit, bound * unit, x))
        self._set_costs(every, self._cost * factor)
        try:
            found = self._solve(request)
        finally:
            self._set_costs(every, self._cost)
        objective, bound = float(found.objective * unit), float(found.bound * unit)
        return Solution(
            found.ending, objective, bound, found.values, found.duals * unit, found.reduced_costs * unit
        )

    def _without_values(self, ending: Ending, bound: float | None = None) -> Solution:
        best = np.inf if self.maximise else -np.inf
        return Solution(
            ending, -best, -best if ending == Ending.INFEASIBLE else best if bound is None else bound
        )

    @abstractmethod
    def _add_columns(self, cost: Floats, lower: Floats, upper: Floats, matrix: csc_array) -> None: ...
    @abstractmethod
    def _add_rows(self, lower: Floats, upper: Floats, matrix: csr_array) -> None: ...
    @abstractmethod
    def _set_costs(self, columns: Ints, cost: Floats) -> None: ...
    @abstractmethod
    def _set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...
    @abstractmethod
    def _set_limits(self, rows: Ints, lower: Floats, upper: Floats) -> None: ...
    @abstractmethod
    def _set_integer(self, columns: Ints, integer: bool) -> None: ...
    @abstractmethod
    def _delete_columns(self, columns: Any) -> None: ...
    @abstractmethod
    def _delete_rows(self, rows: Any) -> None: ...
    @abstractmethod
    def _solve(self, request: Request) -> Solution: ...


def _each(value: ArrayLike, count: int) -> Floats:
    return _numbers(np.broadcast_to(value, count))


def _numbers(values: ArrayLike) -> Floats:
    """HiGHS accepts NaN, and may then call a feasible model infeasible."""
    numbers = np.array(values, dtype=np.float64)
    if np.isnan(numbers).any():
        raise PlannerError("The model holds a value that is not a number.")
    return numbers


def _aligned(index: ArrayLike, *values: ArrayLike) -> Any:
    """Flat, sorted indices, and the values that go with them. A repeated index keeps its first."""
    flat, *others = (part.ravel() for part in np.broadcast_arrays(index, *values))
    distinct, order = np.unique(flat, return_index=True)
    return distinct.astype(np.int32), *(_numbers(part[order]) for part in others)


def _matrix(entries: Any, shape: tuple[int, int]) -> Any:
    """Entries at the same place add up."""
    if issparse(entries):
        matrix = entries.astype(np.float64)
        matrix.resize(shape)
        _numbers(matrix.data)
        return matrix
    blocks = [[part.ravel() for part in np.broadcast_arrays(*block)] for block in entries]
    if not blocks:
        return coo_array(shape)
    rows, columns, values = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    return coo_array((_numbers(values), (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)
