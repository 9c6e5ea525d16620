"""Deployments and results as files."""
