"""Linear and mixed-integer programs on HiGHS or Gurobi, behind one sparse-matrix interface."""

from optimization.core.errors import InputError
from optimization.solvers.gurobi import GurobiModel, Licence, licence
from optimization.solvers.highs import HighsModel
from optimization.solvers.model import Ending, Entries, Model, Solution

__all__ = ["Ending", "Entries", "Model", "Solution", "choose_solver", "new_model"]


def choose_solver(wanted: str) -> str:
    """`auto` is Gurobi only under a full licence: the one in the pip package forbids hosting."""
    if wanted == "auto":
        return "gurobi" if licence() == Licence.FULL else "highs"
    if wanted == "gurobi" and licence() == Licence.NONE:
        raise InputError(
            "Gurobi is not installed, or has no valid licence. Install gurobipy with a licence, or set solver=highs."
        )
    return wanted


def new_model(solver: str, maximise: bool = False) -> Model:
    return GurobiModel(maximise) if choose_solver(solver) == "gurobi" else HighsModel(maximise)
