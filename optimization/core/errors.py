"""The two ways in which a request can fail."""


class InputError(ValueError):
    """The user can mend this. The message names the cause, the place and the remedy."""


class PlannerError(RuntimeError):
    """A method or a solver misbehaved, for example with a plan that its checker rejects."""
