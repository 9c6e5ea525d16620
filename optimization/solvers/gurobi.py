"""The Gurobi back end. gurobipy is optional, so it is imported on first use."""

import os
import threading
import time
import weakref
from enum import Enum, auto
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array

from optimization.core.arrays import Floats, Ints
from optimization.core.errors import InputError, PlannerError
from optimization.solvers.model import Ending, Model, Request, Solution

_RESTRICTED_SIZE = 2000
_METHODS = {"auto": -1, "primal": 0, "dual": 1, "barrier": 2}
_RETRY_SECONDS = 30.0
_local = threading.local()


class Licence(Enum):
    NONE = auto()
    RESTRICTED = auto()
    FULL = auto()


_known: tuple[Licence, float] | None = None
"""The last answer, and when it was found."""


def licence() -> Licence:
    """A failure is tried again after a while, since a licence server may have been away or out of seats."""
    global _known
    if _known is None or (_known[0] == Licence.NONE and time.monotonic() > _known[1] + _RETRY_SECONDS):
        _known = _probe(), time.monotonic()
    return _known[0]


def _probe() -> Licence:
    """Only solving a model just over the pip licence's size tells it from a full one."""
    try:
        import gurobipy
    except ImportError:
        return Licence.NONE
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as probe:
            probe.addVars(_RESTRICTED_SIZE + 1)
            probe.optimize()
    except gurobipy.GurobiError as error:
        return Licence.RESTRICTED if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED else Licence.NONE
    return Licence.FULL


class _Session:
    """An environment, which holds a seat of the licence until the last model that uses it has gone."""

    def __init__(self) -> None:
        import gurobipy

        try:
            self.env = gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})
        except gurobipy.GurobiError as error:
            # A licence can expire, or run out of seats, after `licence` has seen it.
            raise InputError(
                f"Gurobi did not start: {error}. See to its licence, or set solver=highs."
            ) from None
        self.process = os.getpid()
        weakref.finalize(self, self.env.dispose)


def _session() -> _Session:
    """An environment may be shared neither between threads nor across a fork."""
    session = getattr(_local, "session", lambda: None)()
    if session is None or session.process != os.getpid():
        session = _Session()
        _local.session = weakref.ref(session)
    return session


class GurobiModel(Model):
    """Gurobi's rows have one limit each, so a row with two has a second, hidden constraint."""

    name = "gurobi"

    def __init__(self, maximise: bool) -> None:
        import gurobipy

        super().__init__(maximise)
        self._api = gurobipy
        session = _session()
        self._model = gurobipy.Model(env=session.env)
        self._session = session
        self._model.ModelSense = -1 if maximise else 1
        self._variables: list[Any] = []
        self._constraints: list[list[Any]] = []

    def _add_columns(self, cost: Floats, lower: Floats, upper: Floats, matrix: csc_array) -> None:
        _refuse_hopeless(self.columns + len(cost), self.rows)
        for new, (start, end) in enumerate(zip(matrix.indptr, matrix.indptr[1:], strict=False)):
            cells = zip(matrix.indices[start:end], matrix.data[start:end], strict=True)
            terms = [(value, side) for row, value in cells for side in self._constraints[row]]
            column = self._api.Column(*map(list, zip(*terms, strict=True))) if terms else None
            self._variables.append(self._model.addVar(lower[new], upper[new], cost[new], column=column))

    def _add_rows(self, lower: Floats, upper: Floats, matrix: csr_array) -> None:
        _refuse_hopeless(self.columns, self.rows + len(lower))
        for new, (start, end) in enumerate(zip(matrix.indptr, matrix.indptr[1:], strict=False)):
            variables = [self._variables[column] for column in matrix.indices[start:end]]
            total = self._api.LinExpr(matrix.data[start:end].tolist(), variables)
            self._constraints.append(
                [self._model.addLConstr(total, *side) for side in _sides(lower[new], upper[new])]
            )

    def _set_costs(self, columns: Ints, cost: Floats) -> None:
        self._assign("Obj", columns, cost.tolist())

    def _set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._assign("LB", columns, lower.tolist())
        self._assign("UB", columns, upper.tolist())

    def _set_integer(self, columns: Ints, integer: bool) -> None:
        self._assign("VType", columns, ["I" if integer else "C"] * len(columns))

    def _assign(self, attribute: str, columns: Any, values: list[Any]) -> None:
        self._model.setAttr(attribute, [self._variables[column] for column in columns], values)

    def _set_limits(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._model.update()
        for row, low, high in zip(rows, lower, upper, strict=True):
            kept, sides = self._constraints[row], _sides(low, high)
            if len(kept) > len(sides):
                self._model.remove(kept.pop())
            if len(kept) < len(sides):
                kept.append(self._model.addLConstr(self._model.getRow(kept[0]), *sides[1]))
            for constraint, (sense, limit) in zip(kept, sides, strict=True):
                constraint.Sense, constraint.RHS = sense, limit

    def _delete_columns(self, columns: Any) -> None:
        for column in columns[::-1]:
            self._model.remove(self._variables.pop(column))

    def _delete_rows(self, rows: Any) -> None:
        for row in rows[::-1]:
            self._model.remove(self._constraints.pop(row))

    def _solve(self, request: Request) -> Solution:
        model, grb = self._model, self._api.GRB
        model.Params.Method = _METHODS["auto" if self.is_mixed_integer else request.algorithm]
        model.Params.MIPGap, model.Params.Seed = request.gap, request.seed % grb.MAXINT
        model.Params.NodeLimit = grb.INFINITY if request.node_limit is None else request.node_limit
        if request.start is not None and self.is_mixed_integer:
            self._assign(
                "Start", range(self.columns), np.nan_to_num(request.start, nan=grb.UNDEFINED).tolist()
            )
        self._run(request)
        if model.Status in (grb.NUMERIC, grb.SUBOPTIMAL):
            model.reset()
            model.Params.NumericFocus = 3
            self._run(request)
        endings = {
            grb.OPTIMAL: Ending.OPTIMAL,
            grb.INFEASIBLE: Ending.INFEASIBLE,
            grb.UNBOUNDED: Ending.UNBOUNDED,
            grb.INF_OR_UNBD: Ending.UNBOUNDED,
        }
        # A gurobi.env file can set limits that are never set here.
        limits = ("TIME", "NODE", "MEM", "WORK", "ITERATION", "SOLUTION")
        stops = [grb.INTERRUPTED, grb.SUBOPTIMAL, *(getattr(grb, f"{name}_LIMIT") for name in limits)]
        endings |= dict.fromkeys(stops, Ending.STOPPED)
        if model.Status not in endings:
            raise PlannerError(f"Gurobi gave up with status {model.Status}. Try solver=highs.")
        return self._read(endings[model.Status])

    def _run(self, request: Request) -> None:
        # The model keeps the callback, so one that used `self` would keep the licence until a garbage collection.
        grb, variables, errors = self._api.GRB, self._variables, []
        sign, best = -1 if self.maximise else 1, np.inf

        def listen(model: Any, where: int) -> None:
            nonlocal best
            if request.control.live.cancelled.is_set():
                model.terminate()
            if where == grb.Callback.MIPSOL and request.on_solution:
                objective, bound = (
                    model.cbGet(grb.Callback.MIPSOL_OBJ),
                    model.cbGet(grb.Callback.MIPSOL_OBJBND),
                )
                # Gurobi also reports solutions that are no better than its best.
                if sign * objective >= best:
                    return
                best = sign * objective
                try:
                    enough = request.on_solution(
                        objective, _unclipped(bound), np.array(model.cbGetSolution(variables))
                    )
                except Exception as error:  # gurobipy would print it and carry on
                    errors.append(error)
                    enough = True
                if enough:
                    model.terminate()

        self._model.Params.TimeLimit = min(request.control.remaining, grb.INFINITY)
        try:
            self._model.optimize(listen)
        except self._api.GurobiError as error:
            if error.errno != grb.Error.SIZE_LIMIT_EXCEEDED:
                raise PlannerError(f"Gurobi failed: {error}") from error
            raise _too_large(self.columns, self.rows) from None
        if errors:
            raise errors[0]

    def _read(self, ending: Ending) -> Solution:
        model = self._model
        if ending in (Ending.INFEASIBLE, Ending.UNBOUNDED):
            return self._without_values(ending)
        # A search that could not meet its tolerances proves nothing.
        proved = self.is_mixed_integer and model.Status != self._api.GRB.SUBOPTIMAL
        bound = _unclipped(model.ObjBound) if proved and hasattr(model, "ObjBound") else None
        if not model.SolCount:
            return self._without_values(ending, bound)
        values = np.array(model.getAttr("X", self._variables))
        if self.is_mixed_integer or ending == Ending.STOPPED:
            return Solution(ending, model.ObjVal, self._without_values(ending, bound).bound, values)
        duals = np.array([sum(side.Pi for side in sides) for sides in self._constraints])
        reduced = np.array(model.getAttr("RC", self._variables))
        return Solution(ending, model.ObjVal, model.ObjVal, values, duals, reduced)


def _refuse_hopeless(columns: int, rows: int) -> None:
    """Gurobi objects only when asked to solve, and building a large model for that takes seconds."""
    if max(columns, rows) > 10 * _RESTRICTED_SIZE and licence() == Licence.RESTRICTED:
        raise _too_large(columns, rows)


def _too_large(columns: int, rows: int) -> InputError:
    size = f"{columns:,} variables" if columns >= rows else f"{rows:,} constraints"
    return InputError(
        f"This model has {size} or more, and the Gurobi licence here stops at {_RESTRICTED_SIZE:,}. "
        "Set solver=auto to use HiGHS, or install a full licence."
    )


def _sides(lower: float, upper: float) -> list[tuple[str, float]]:
    if lower == upper:
        return [("=", upper)]
    sides = [(sense, limit) for sense, limit in (("<", upper), (">", lower)) if np.isfinite(limit)]
    return sides or [("<", np.inf)]


def _unclipped(value: float) -> float:
    """Gurobi writes infinity as 1e100."""
    return value if abs(value) < 1e99 else float(np.sign(value) * np.inf)
