"""A mass with its oedema: a thick, bright region that the other hemisphere does not mirror."""

import itertools

import numpy as np
from scipy import ndimage

from ..._support.types import Array
from ...image.min_cut import neighbour_pairs
from ...image.morphology import bounding_box, components_at, fill_mask_holes, widen_box
from ...registration.kernels import gaussian_blur
from .normalising import CELL_ML, NormalisedContrast, mean_within

_ABOVE_MIRROR, _BRIGHT = 0.08, 0.2  # as shares of white matter's brightness
# Confluent white-matter lesions are lopsided too, but come with many on the other side.
_LEAST_ML, _FOR_EACH_ML_OPPOSITE = 12.0, 0.5
_SURE_RADIUS = 8  # cells: no band of white matter is this thick, so symmetry does not matter
_EDGE = 0.28  # of the way from healthy tissue to the brightest tenth of the mass
_ENCLOSED, _FOR_ENCLOSURE = 0.4, 4.0  # the share of directions, and its weight against brightness


def find_mass_cores(contrast: NormalisedContrast, strictness: float = 1.0) -> Array:
    """Find the cores of masses, on the 2 mm grid. The mask is empty if there are none."""
    smooth, atlas = contrast.smooth, contrast.atlas
    usual = np.maximum(ndimage.maximum_filter(smooth[::-1], 3), contrast.expected)
    parts = ndimage.label(_keep_thick_parts(smooth - usual > _ABOVE_MIRROR))[0]
    sizes = np.bincount(parts.ravel(), minlength=2) * CELL_ML
    sizes[0] = 0
    bright = smooth - contrast.expected > _BRIGHT
    middle = len(parts) // 2
    is_right = np.mean(np.nonzero(parts == sizes.argmax())[0] > middle) > 0.5
    opposite = (bright & (atlas.white > 0.5))[np.s_[:middle] if is_right else np.s_[middle:]]
    least = strictness * (_LEAST_ML + _FOR_EACH_ML_OPPOSITE * opposite.sum() * CELL_ML)
    cores = np.asarray((sizes >= least)[parts])
    if not cores.any() and bright.sum() > 4 * _SURE_RADIUS**3:
        cores[bounding_box(bright)] = _thickest(bright[bounding_box(bright)])
    return cores


def _keep_thick_parts(mask: Array) -> Array:
    """The parts that are at least three cells thick."""
    return np.asarray(ndimage.maximum_filter(ndimage.minimum_filter(mask, 3), 3))


def _thickest(mask: Array) -> Array:
    depths = ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1, 1:-1]
    return np.asarray(depths >= _SURE_RADIUS)


def grow_mass(contrast: NormalisedContrast, cores: Array) -> Array:
    """Grow the cores into what is bright around them, and into any necrosis that it encloses."""
    inside = contrast.atlas.inside
    excess = mean_within(contrast.values, inside, 0.5) * inside - contrast.expected
    edge = _EDGE * max(float(np.quantile(excess[cores], 0.9)), _BRIGHT)
    bright = excess > edge
    body = components_at(gaussian_blur(bright, 1) > 0.6, [cores]) | cores
    found = np.asarray(ndimage.binary_dilation(body, iterations=2, mask=bright))
    box = widen_box(bounding_box(found), 5)
    odds = (excess[box] / edge - 1).clip(-1, 1.5) + _FOR_ENCLOSURE * (
        _enclosure(found[box]) - _ENCLOSED
    )
    kept = components_at((gaussian_blur(odds, 0.8) > 0) & inside[box], [cores[box]])
    found[box] = fill_mask_holes(kept | cores[box])
    return found


def _enclosure(mask: Array) -> Array:
    """For each cell, the share of 26 directions in which the mask lies."""
    count = np.zeros(mask.shape, np.uint8)
    for way in filter(any, itertools.product((-1, 0, 1), repeat=3)):
        sees = mask.copy()
        for reach in (1, 2, 4, 8, 16, 32):
            near, far = neighbour_pairs(tuple(reach * each for each in way))
            sees[near] |= sees[far]
        count += sees
    return np.asarray(count / np.float32(26))
