"""What every planner shares: the deployment, settings, the planner record, control, results and solving."""
