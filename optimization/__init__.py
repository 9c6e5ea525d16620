"""The science: deployments, solvers, file formats and one folder a planner."""
