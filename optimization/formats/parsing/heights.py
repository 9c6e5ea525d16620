"""Heights count in every distance, so only those that all nodes have, in one unit, are kept."""

from collections.abc import Sequence

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.phrases import amount
from optimization.formats.parsing.units import FOOT
from optimization.formats.reading import quoted, some

_SUMMIT, _HIGHEST_TOWN, _LOWEST_SHORE = 8850.0, 5500.0, -450.0
_WELL_ABOVE_ZERO = 20.0


def why_unusable(z: Floats, ids: Sequence[str], column: str) -> str:
    """Loggers write 0 or −9999 for a height that they lack."""
    known = z[np.isfinite(z) & (z != 0) & (z > _LOWEST_SHORE)]
    zero_is_unset = len(known) > 0 and np.quantile(known, 0.1) > _WELL_ABOVE_ZERO
    lacking = np.flatnonzero(~np.isfinite(z) | (z <= -999) | ((z == 0) & zero_is_unset))
    if not len(lacking):
        return ""
    names = some([ids[row] for row in lacking.tolist()])
    return (
        f"Heights were not used, since {column} is given for only {len(z) - len(lacking):,} of {len(z):,} "
        f"nodes. It is empty, or a stand-in such as 0, for {names}. Fill it in, or choose the column to use it anyway."
    )


def must_be_feet(z: Floats) -> bool:
    """Whether no site on Earth lies that high in metres, though one may in feet."""
    known = z[np.isfinite(z)]
    return len(known) > 0 and bool(_HIGHEST_TOWN < np.median(known) < _SUMMIT / FOOT)


def steep_notices(x: Floats, y: Floats, z: Floats, ids: Sequence[str]) -> list[str]:
    """The highest or the lowest node, if it is far above or below its nearest neighbour."""
    z = np.nan_to_num(z)
    for row in (int(z.argmax()), int(z.argmin())):
        apart = np.hypot(x - x[row], y - y[row])
        apart[row] = np.inf
        other = int(apart.argmin())
        if (rise := abs(z[row] - z[other])) > max(100, 1.5 * apart[other]):
            return [
                f"{quoted(ids[row])} and {quoted(ids[other])} are {amount(apart[other], 'm', 3)} apart on the "
                f"map, but {amount(rise, 'm', 3)} in height. Check that all heights have one unit and one zero."
            ]
    return []
