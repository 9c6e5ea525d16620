"""One view a planner, named after it."""
