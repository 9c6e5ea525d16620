"""Plan wireless sensor networks: `solve(planner, read(path), **settings)`."""

from motewise.files import check, read, read_result, write
from optimization.deployment import Deployment, Kind, Node
from optimization.errors import InputError
from optimization.generate import generate
from optimization.result import Result, Status
from optimization.solving import solve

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
