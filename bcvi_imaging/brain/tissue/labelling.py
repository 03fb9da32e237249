"""Labels from the tissue model that uses only intensity and neighbours, with no atlas."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._support.types import Array
from ...segmentation.bias_field import BiasField
from ...segmentation.labelling import SmoothLabelling
from ...segmentation.smoothing import Smoother
from ..warning_codes import CodedWarning, WarningCode
from .intensity_model import TissueModel
from .names import TISSUES, name_tissues

_UNNAMED = CodedWarning(
    "The clusters do not lie as CSF, grey and white matter do, so they are left unnamed. Check the "
    "mask, and that the scan tells grey from white matter.",
    WarningCode.UNNAMED,
)


@dataclass(eq=False)
class TissueLabelling(SmoothLabelling):
    """The model starts from the plain labels."""

    @cached_property
    def model(self) -> TissueModel:
        plain = self.plain
        centers = plain.partition.centers
        return TissueModel.fit(plain.pixels, plain.table - 1, centers, self.strength)

    @cached_property
    def _smoother(self) -> Smoother:
        return self.model.smoother

    @property
    def centers(self) -> Array:
        return self.model.centers

    @property
    def bias_field(self) -> BiasField | None:
        return self.model.field

    @cached_property
    def names(self) -> tuple[str, ...] | None:
        if self.plain.partition.k != len(TISSUES):
            return None
        pixels, model = self.plain.pixels, self.model
        spacing = np.array((*(pixels.scan.spacing or (1, 1)), 1)[:3])
        inside = np.atleast_3d(pixels.table.codes) > 0
        return name_tissues(inside, spacing, model.places, model.memberships)

    @property
    def warnings(self) -> list[str]:
        return [_UNNAMED] if self.plain.partition.k == len(TISSUES) and not self.names else []
