"""Numbers that spread evenly, for samples that need no seed."""

import numpy as np

from .types import Array


def golden_shares(count: int) -> Array:
    """The golden-ratio sequence in [0, 1). Any run of it covers that range evenly."""
    return np.arange(count) * ((5**0.5 - 1) / 2) % 1
