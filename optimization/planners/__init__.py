"""One folder a planner. Planners do not import each other."""
