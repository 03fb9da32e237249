"""A brain's voxels, and where each lies in the atlas."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._support.types import Array
from ..atlas import data
from ..atlas.registration import AtlasRegistration
from ..cropping import CroppedBrain
from .mean_field import MaskVoxels


@dataclass(frozen=True, eq=False)
class AtlasVoxels:
    brain: CroppedBrain
    voxels: MaskVoxels
    places: Array  # (n, 3) indices of the atlas's half
    is_right: Array
    regions: Array  # the nearest voxel's, as a place in `REGIONS`
    flags: Array
    closeness: Array  # the weight of a neighbour along each axis
    is_healthy: Array  # no lesion was found there

    @classmethod
    def of(
        cls, brain: CroppedBrain, fit: AtlasRegistration, strength: float, lesions: Array | None
    ) -> Self:
        voxels = MaskVoxels.of(brain.mask)
        points = fit.to_atlas_mm(voxels.places(), brain.grid)
        places = data.half_indices(points)
        found = data.regions_at(places)
        regions = found % data.IN_CEREBELLUM
        # Neighbours that are more than 1 mm apart say less of each other.
        spacing = brain.grid.spacing / fit.unit_mm
        closeness = 3 * strength * min(1, 1 / spacing.min()) / spacing / (1 / spacing).sum()
        return cls(
            brain,
            voxels,
            places,
            points[:, 0] > 0,
            regions,
            found - regions,
            closeness.astype(np.float32),
            np.ones(len(voxels), bool) if lesions is None else lesions[brain.mask] == 0,
        )
