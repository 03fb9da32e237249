"""A second visit made from a first, with a change of known size."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from bcvi_imaging.image.scan import Scan


def shrunk(scan, percent):
    """Smaller in volume by its voxel size alone."""
    side = (1 - percent / 100) ** (1 / 3)
    return Scan(scan.data, affine=scan.affine * [side, side, side, 1])


def widened(scan, region, mm, reach_mm=2.5):
    """With a region's edge pushed out by up to so much, and each voxel's change in volume."""
    spacing = np.array(scan.spacing)
    slopes = np.array(
        np.gradient(ndimage.gaussian_filter(region * 1.0, reach_mm / spacing), *spacing)
    )
    back = slopes * mm / np.linalg.norm(slopes, axis=0).max() / spacing[:, None, None, None]
    places = np.indices(scan.shape) + back
    data = ndimage.map_coordinates(scan.data.astype(np.float32), places, order=3)

    def carried(mask):
        return ndimage.map_coordinates(mask.astype(np.float32), places, order=1)

    has_data = carried(scan.data != 0) > 0.5
    return replace(Scan(data.clip(0) * has_data, affine=scan.affine), name="widened"), carried
