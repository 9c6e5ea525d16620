"""The HiGHS back end."""

from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from optimization.core.arrays import Floats, Ints
from optimization.core.errors import PlannerError
from optimization.solvers.model import Ending, Model, Request, Solution

_Status = highspy.HighsModelStatus
_ENDINGS = {
    _Status.kOptimal: Ending.OPTIMAL,
    _Status.kModelEmpty: Ending.OPTIMAL,
    _Status.kInfeasible: Ending.INFEASIBLE,
    _Status.kUnbounded: Ending.UNBOUNDED,
    _Status.kUnboundedOrInfeasible: Ending.UNBOUNDED,
    _Status.kTimeLimit: Ending.STOPPED,
    _Status.kIterationLimit: Ending.STOPPED,
    _Status.kSolutionLimit: Ending.STOPPED,
    _Status.kInterrupt: Ending.STOPPED,
    _Status.kHighsInterrupt: Ending.STOPPED,
}
_PRIMAL_SIMPLEX, _DUAL_SIMPLEX, _FEASIBLE = 4, 1, 2
# An LP is asked about cancelling once an iteration, which is worth its cost only on large models.
_LARGE_LP = 200_000


class HighsModel(Model):
    name = "highs"

    def __init__(self, maximise: bool) -> None:
        super().__init__(maximise)
        self._highs = highspy.Highs()
        self._set(output_flag=False, threads=1, mip_abs_gap=1e-9)
        if maximise:
            self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            _require(self._highs.setOptionValue(name, value))

    def _add_columns(self, cost: Floats, lower: Floats, upper: Floats, matrix: csc_array) -> None:
        _require(self._highs.addCols(len(cost), cost, lower, upper, *_packed(matrix)))

    def _add_rows(self, lower: Floats, upper: Floats, matrix: csr_array) -> None:
        _require(self._highs.addRows(len(lower), lower, upper, *_packed(matrix)))

    def _set_costs(self, columns: Ints, cost: Floats) -> None:
        _require(self._highs.changeColsCost(len(columns), columns, cost))

    def _set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _require(self._highs.changeColsBounds(len(columns), columns, lower, upper))

    def _set_limits(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        _require(self._highs.changeRowsBounds(len(rows), rows, lower, upper))

    def _set_integer(self, columns: Ints, integer: bool) -> None:
        _require(
            self._highs.changeColsIntegrality(len(columns), columns, np.full(len(columns), integer, np.uint8))
        )

    def _delete_columns(self, columns: Any) -> None:
        _require(self._highs.deleteCols(len(columns), columns))

    def _delete_rows(self, rows: Any) -> None:
        _require(self._highs.deleteRows(len(rows), rows))

    def _solve(self, request: Request) -> Solution:
        highs = self._highs
        status = self._run(request)
        if status == _Status.kNotset:
            # Other code in this thread ran HiGHS first, with another number of threads.
            highspy.Highs.resetGlobalScheduler(True)
            status = self._run(request)
        if status not in _ENDINGS:
            # A stale basis can end in numerical trouble.
            highs.clearSolver()
            self._set(presolve="off")
            status = self._run(request)
            self._set(presolve="choose")
        if status == _Status.kModelEmpty:
            # Without columns, HiGHS does not look at the rows.
            rows = highs.getLp()
            if max(rows.row_lower_, default=0) > 0 or min(rows.row_upper_, default=0) < 0:
                return self._without_values(Ending.INFEASIBLE)
        if status not in _ENDINGS:
            raise PlannerError(f"HiGHS gave up: {highs.modelStatusToString(status)}.")
        return self._read(_ENDINGS[status])

    def _run(self, request: Request) -> Any:
        highs, control, enough = self._highs, request.control, False
        errors: list[BaseException] = []
        # HiGHS completes such a start by a search of its own, with a fresh clock. The bounds that it
        # reports meanwhile hold only for the fixed values, and cannot be told from the later ones.
        completing = request.start is not None and bool(np.isnan(request.start[self._integer]).any())
        no_bound = np.inf if self.maximise else -np.inf

        def poll(event: Any) -> None:
            # The flag outlives a run, so it is written every time.
            event.interrupt(enough or control.stop_reason is not None)

        def improved(event: Any) -> None:
            nonlocal enough
            out = event.data_out
            if request.on_solution and len(out.mip_solution) == self.columns:
                bound = no_bound if completing else out.mip_dual_bound
                try:
                    values = np.array(out.mip_solution)
                    enough |= bool(request.on_solution(out.objective_function_value, bound, values))
                except BaseException as error:  # HiGHS would turn it into "Solve error"
                    errors.append(error)
                    enough = True

        if self.is_mixed_integer:
            self._configure_search(request)
            hooks = [(highs.cbMipInterrupt, poll), (highs.cbMipImprovingSolution, improved)]
        else:
            self._set(
                solver="ipm" if request.algorithm == "barrier" else "choose",
                simplex_strategy=_PRIMAL_SIMPLEX if request.algorithm == "primal" else _DUAL_SIMPLEX,
                # For an LP the limit counts all runs of this object.
                time_limit=highs.getRunTime() + control.remaining,
            )
            large = highs.getNumNz() > _LARGE_LP
            hooks = [(highs.cbSimplexInterrupt, poll), (highs.cbIpmInterrupt, poll)] if large else []
        for hook, listener in hooks:
            hook.subscribe(listener)
        try:
            highs.run()
        finally:
            for hook, listener in hooks:
                hook.unsubscribe(listener)
        if errors:
            raise errors[0]
        return highs.getModelStatus()

    def _configure_search(self, request: Request) -> None:
        self._set(
            solver="choose",
            simplex_strategy=_DUAL_SIMPLEX,
            time_limit=request.control.remaining,
            mip_rel_gap=float(request.gap),
            mip_max_nodes=2**31 - 1 if request.node_limit is None else request.node_limit,
            random_seed=request.seed,
        )
        if request.start is not None:
            known = np.flatnonzero(~np.isnan(request.start)).astype(np.int32)
            self._highs.setSolution(len(known), known, request.start[known].astype(np.float64))

    def _read(self, ending: Ending) -> Solution:
        info = self._highs.getInfo()
        if ending in (Ending.INFEASIBLE, Ending.UNBOUNDED):
            return self._without_values(ending)
        # Before its first relaxation is solved, HiGHS has no bound to report.
        bound = info.mip_dual_bound if self.is_mixed_integer and info.mip_node_count >= 0 else None
        if ending == Ending.STOPPED and info.primal_solution_status != _FEASIBLE:
            return self._without_values(ending, bound)
        found, objective = self._highs.getSolution(), info.objective_function_value
        values = np.array(found.col_value)
        if self.is_mixed_integer or ending == Ending.STOPPED:
            return Solution(ending, objective, self._without_values(ending, bound).bound, values)
        return Solution(
            ending, objective, objective, values, np.array(found.row_dual), np.array(found.col_dual)
        )


def _packed(matrix: csc_array | csr_array) -> tuple[Any, ...]:
    matrix.sum_duplicates()
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data


def _require(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise PlannerError("HiGHS refused the model: a number in it is too large, or is not a number.")
