from optimization.formats.parsing.nodes import PREFIXES

__all__ = ["PREFIXES"]
