"""The database. Pages reach it only through `motewise.lab`."""

from motewise.store.database import Store, new_id

__all__ = ["Store", "new_id"]
