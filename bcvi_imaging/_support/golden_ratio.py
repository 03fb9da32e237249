"""Numbers that spread evenly, for samples that need no seed."""

import numpy as np

from .types import Array


def golden_shares(count: int) -> Array:
    """In [0, 1). Any run of them covers that range evenly, and they never line up."""
    return np.arange(count) * ((5**0.5 - 1) / 2) % 1
