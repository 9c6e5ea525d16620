"""The ways in which a request can fail."""

from collections.abc import Sequence


class InputError(ValueError):
    """The user can mend this. The message names the cause, the place and the remedy."""


class BrokenPlan(InputError):
    """A user's own plan fails the check. `violations` are the broken rules, and `culprits` the nodes at fault."""

    def __init__(self, violations: Sequence[str], culprits: Sequence[str] = ()) -> None:
        super().__init__(violations, culprits)
        self.violations, self.culprits = list(violations), list(culprits)

    def __str__(self) -> str:
        more = len(self.violations) - 3
        return f"The plan fails its check. {' '.join(self.violations[:3])}" + f" And {more} more." * (
            more > 0
        )


class PlannerError(RuntimeError):
    """A method or a solver misbehaved, for example with a plan that its checker rejects."""
