"""Plan wireless sensor networks: `solve(planner, read(path), **settings)`."""

from motewise.files import check, read, read_result, write
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.core.generate import generate
from optimization.core.result import Result, Status
from optimization.core.solving import solve

__all__ = [
    "Deployment",
    "InputError",
    "Kind",
    "Node",
    "Result",
    "Status",
    "check",
    "generate",
    "read",
    "read_result",
    "solve",
    "write",
]
