"""Bounds on the best possible, one technique a file."""
