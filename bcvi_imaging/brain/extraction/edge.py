"""Moving the template's edge to the scan's own, along the dark line of the skull."""

import numpy as np
from scipy import ndimage

from ..._support.types import Array
from ...image.min_cut import Step, min_cut, neighbour_pairs
from ...image.morphology import bounding_box, fill_mask_holes, largest_component
from .head import VOXEL_MM, Head

_REACH_MM = 12  # how far the edge may move from the template's
_LEVELS = 48
_MOST_EVIDENCE = 3.0  # in log odds, from one voxel's brightness
_PULL_A_MM = 0.25  # towards the template's side of the edge
_EDGE_COST = 10.0  # for cutting through tissue; it falls with the square of the brightness
_SCALP_MM = 4  # the head's outermost layer, which is never brain
_CLOSING_MM = 6  # wide enough to bridge the sulci
_CSF_LEVELS, _MARGINS_MM = (0.55, 0.7), (1.1, -0.6)  # dura would pass for grey matter


def refine_edge(head: Head, depth: Array) -> Array:
    """Turn the depth below the template's edge into the depth below the brain's, by a graph cut."""
    box = bounding_box(depth > -_REACH_MM - _CLOSING_MM)
    values, prior = head.values[box], depth[box]
    values = values / (np.median(values[prior > 6]) or 1)
    preference = _preference(values, prior)
    # Cutting through air is cheap too, so the scalp has to be ruled out, if there is one.
    is_deep = (
        ndimage.distance_transform_edt(np.pad(head.body[box], 1, mode="edge")) * VOXEL_MM
        > _SCALP_MM
    )
    is_deep = is_deep[(slice(1, -1),) * values.ndim] | head.body[box].all()
    preference[~is_deep & (prior < _SCALP_MM)] -= _EDGE_COST
    cut = largest_component(min_cut(preference, _links(values)))
    # Closing takes in the sulci. Padding keeps it from eroding a top that the scan cuts off.
    closed = ndimage.distance_transform_edt(~cut) * VOXEL_MM <= _CLOSING_MM
    closed = np.pad(fill_mask_holes(closed), 1, mode="edge")
    found = ndimage.distance_transform_edt(closed)[(slice(1, -1),) * cut.ndim] * VOXEL_MM
    found = ndimage.gaussian_filter((found - _CLOSING_MM - 0.5).clip(-8, 8), 1)
    # Dark CSF lies beyond the cut, and bright CSF, as on T2, is within it already.
    is_csf_bright = np.quantile(values[cut & (found < 4)], 0.75) > 1.25
    whole = np.full(depth.shape, -8, np.float32)
    margin = np.interp(values, _CSF_LEVELS, _MARGINS_MM)
    whole[box] = found + (-0.5 if is_csf_bright else margin)
    return whole


def _preference(values: Array, prior: Array) -> Array:
    levels = (values * (_LEVELS / 3)).clip(0, _LEVELS - 1).astype(np.intp)

    def density(where: Array) -> Array:
        shares = np.bincount(levels[where], minlength=_LEVELS) / max(1, where.sum())
        return np.asarray(ndimage.gaussian_filter1d(shares, 1) + 1e-4)

    odds = np.log(density(prior > 3) / density((prior < 0) & (prior > -_REACH_MM)))
    evidence = odds.clip(-_MOST_EVIDENCE, _MOST_EVIDENCE)[levels]
    is_bright = (values > 1) & (prior > 2)  # a tumour can be as bright as fat
    evidence[is_bright] = evidence[is_bright].clip(0)
    evidence += _PULL_A_MM * prior
    return np.where(np.abs(prior) > _REACH_MM, np.copysign(np.inf, prior), evidence)


def _links(values: Array) -> dict[Step, Array]:
    costs = _EDGE_COST * values.clip(0, 1) ** 2
    steps = map(tuple, np.eye(values.ndim, dtype=int).tolist())
    return {step: np.minimum(*(costs[each] for each in neighbour_pairs(step))) for step in steps}
