"""Regions and their measurements."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import pdist

import bcvi_imaging as bi


@pytest.mark.parametrize("spacing", [(0.5, 2), (1, 2, 0.5)])
def test_a_region_is_measured(spacing, rng):
    shape = (40,) * len(spacing)
    radius = np.linalg.norm(np.indices(shape) - 16, axis=0)
    image = np.where((radius < 12) & (radius > 4), 200, 10) + rng.normal(0, 2, shape)
    image[-3:] = 200  # the same cluster, but apart
    result, point = bi.segment(image, spacing=spacing, k=2), (8, *[16] * (len(shape) - 1))
    assert_array_equal(result.region(point).mask, (radius < 12) & (radius > 4))
    region = result.region(point, fill_holes=True)
    assert_array_equal(region.mask, radius < 12)
    assert (region.area_mm2 or 1000 * region.volume_ml) == pytest.approx((radius < 12).sum())
    assert region.diameter_mm == pytest.approx(pdist(np.argwhere(radius < 12) * spacing).max())
    assert region.mean == pytest.approx((image[radius < 12].mean(),))
    for bad in ((40, *point[1:]), (1,), (-1, *point[1:])):
        with pytest.raises(bi.SettingsError):
            result.region(bad)
