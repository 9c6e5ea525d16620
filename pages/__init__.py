"""One module or package a route: layout and thin callbacks. Modules that start with `_` serve several routes.

The app imports everything here, and registers each module's `ROUTES` blueprint if it has one.
"""
