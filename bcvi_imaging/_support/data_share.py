"""Putting any index's values on one scale."""

import numpy as np

from .types import Array


def data_share(merit: Array) -> Array:
    """r: each k's lead over the worst, as a share. A perfect (infinite) score takes it all."""
    finite = np.isfinite(merit)
    if (merit == np.inf).any():
        lead = (merit == np.inf).astype(float)
    elif finite.any():
        lead = np.where(finite, merit - merit[finite].min(), 0.0)
        lead = lead if lead.any() else finite.astype(float)
    else:
        return np.zeros(len(merit))
    return np.asarray(lead / lead.sum())
