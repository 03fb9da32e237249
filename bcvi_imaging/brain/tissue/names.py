"""Which of three classes is CSF, grey and white matter, by where each lies.

Whatever the contrast, white matter lies deeper than grey and hardly reaches the brain's surface,
and there is more grey matter than CSF.
"""

import numpy as np

from ..._support.types import Array

TISSUES = "CSF", "GM", "WM"
# By rising brightness: T1; FLAIR; T2 and most PD; PD with a short repetition time.
_ORDERS = (("CSF", "GM", "WM"), ("CSF", "WM", "GM"), ("WM", "GM", "CSF"), ("WM", "CSF", "GM"))
_GRID = 48  # cells along each side of the mask's box, at least
_REACH = 0.04  # of the brain's length: about 7 mm
_RIM, _CORTEX = 0.1, 0.35  # the outermost shares of the voxels
_CLEARLY, _BY_FAR = 1.5, 3  # times
_LEAST_SHARE, _MOST_SHARE = 0.15, 0.72  # of the brain, for grey and for white matter


def name_tissues(
    inside: Array, spacing: Array, places: Array, memberships: Array
) -> tuple[str, ...] | None:
    """Name the classes, or None if unclear. ``memberships`` is (3, n), at the (3, n) ``places``."""
    exposure, sizes = _exposure(inside, spacing, places), memberships.sum(axis=1) + 1e-9
    rim, cortex = (
        memberships[:, exposure > np.quantile(exposure, 1 - share)].sum(axis=1) / sizes
        for share in (_RIM, _CORTEX)
    )
    shares = sizes / sizes.sum()

    def fits(names: tuple[str, ...]) -> bool:
        fluid, grey, white = map(names.index, TISSUES)
        return bool(
            cortex[grey] > _CLEARLY * cortex[white]
            and rim.max() > _BY_FAR * rim[white]  # CSF, or grey matter under a tight mask
            and shares[fluid] < shares[grey]
            and all(_LEAST_SHARE < shares[each] < _MOST_SHARE for each in (grey, white))
        )

    fitting = [names for names in _ORDERS if fits(names)]
    return fitting[0] if len(fitting) == 1 else None


def _exposure(inside: Array, spacing: Array, places: Array) -> Array:
    """How much of each place's surroundings is outside. The image's own edge is no surface."""
    from scipy import ndimage  # slow to import

    extent = np.ptp(places, axis=1) + 1
    steps = np.maximum(1, extent // _GRID)
    outside = ~inside[tuple(slice(None, None, step) for step in steps)]
    reach = _REACH * (extent * spacing).max() / (spacing * steps)
    blurred = ndimage.gaussian_filter(outside.astype(np.float32), reach, mode="nearest")
    at = places / steps[:, None]
    return np.asarray(ndimage.map_coordinates(blurred, at, order=1, mode="nearest"))
