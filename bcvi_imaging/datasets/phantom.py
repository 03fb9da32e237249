"""A brain-like image whose true tissues are known."""

from collections.abc import Sequence

import numpy as np

from .._support import checks as check
from .._support.types import Array
from ..errors import SettingsError

_T1_LEVELS = np.array([0.0, 60.0, 140.0, 200.0])


def make_brain_phantom(
    shape: Sequence[int] = (192, 160), *, noise: float = 0.03, shading: float = 0.0, seed: int = 0
) -> tuple[Array, Array]:
    """A skull-stripped T1-like image (float32), and its truth: 0 air, 1 CSF, 2 grey, 3 white.

    Parameters
    ----------
    shape : two or three sizes
    noise : float
        The noise's standard deviation, as a share of white matter's level.
    shading : float
        The range of the bias field: 0.4 runs from 0.8 to 1.2.
    """
    from scipy import ndimage  # slow to import

    if np.ndim(shape) != 1 or len(shape) not in (2, 3):
        raise SettingsError(f"shape must be two or three sizes, not {shape!r}.")
    shape = [check.whole("Each size in shape", size, 16, 2048) for size in shape]
    noise = check.number("noise", noise, least=0)
    shading = check.number("shading", shading, least=0, most=1.5)
    rng = np.random.default_rng(check.whole("seed", seed, 0))
    axes = np.meshgrid(*(np.linspace(-1, 1, size) for size in shape), indexing="ij", sparse=True)
    radius = np.sqrt(sum(axis**2 for axis in axes)) / 0.92
    folds = ndimage.gaussian_filter(rng.normal(size=shape), np.array(shape) / 40)
    depth = radius + 0.09 * folds / folds.std()
    ventricles = (axes[0] / 0.3) ** 2 + ((np.abs(axes[1]) - 0.14) / 0.09) ** 2
    ventricles = ventricles + sum((axis / 0.25) ** 2 for axis in axes[2:])
    truth = np.select([radius > 1, (depth > 0.95) | (ventricles < 1), depth > 0.68], [0, 1, 2], 3)

    ramp = (0.8 * axes[0] + 0.6 * axes[1] + 0.3 * axes[1] ** 2) * np.ones(shape)
    ramp = (ramp - ramp[truth > 0].min()) / np.ptp(ramp[truth > 0])
    image = _T1_LEVELS[truth] * (1 + shading * (ramp - 0.5))
    image += rng.normal(0, noise * _T1_LEVELS[-1], shape)
    return np.where(truth > 0, np.abs(image), 0).astype(np.float32), truth.astype(np.uint8)
