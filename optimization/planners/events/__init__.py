"""Which way should each report travel? Single-path routing of event reports, for the longest life."""
