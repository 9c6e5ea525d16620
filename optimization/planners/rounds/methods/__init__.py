"""Our methods, one technique a file."""
