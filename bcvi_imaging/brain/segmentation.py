"""The tissues, structures and intracranial space of a brain that the atlas is registered to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .._support.progress import report
from .._support.threads import start_in_pool
from .._support.types import Array
from ..image.scan import Scan
from ..segmentation.bias_field import BiasField
from .atlas.regions import CSF, NUMBER_OF, WM
from .lesions.rows import Lesion
from .preprocessing import RegisteredBrain
from .qc.checks import check_tissues, cut_off_numbers
from .structures.intracranial import intracranial_mask, resample_head
from .structures.subcortical import label_regions
from .tissue.atlas_guided import TissueFit
from .tissue.atlas_voxels import AtlasVoxels
from .tissue.names import TISSUES


@dataclass(frozen=True, eq=False)
class BrainSegmentation:
    """Its images are in the scan's shape, and its classes in order of brightness."""

    labels: Array
    names: tuple[str, ...]
    centers: Array  # in the input's units
    bias_field: BiasField
    numbers: Array  # of the structures
    cut_off: frozenset[int]  # those numbers that have no volume
    intracranial: Array | None
    has_skull: bool
    warnings: list[str]
    lesions: Array | None  # the labels and the numbers go on beneath them
    registered: RegisteredBrain
    _field: BiasField  # the bias field, along the brain's own axes
    _shares: Array  # of the mask's voxels

    @classmethod
    def of(cls, registered: RegisteredBrain, strength: float) -> Self:
        report(0.95, "Labelling the tissues")
        brain, fit = registered.brain, registered.fit
        lesions = registered.lesions.labels if registered.lesions else None
        head_found = start_in_pool(lambda: resample_head(registered.scan, brain, fit))
        in_atlas = AtlasVoxels.of(brain, fit, strength, lesions)
        tissues = TissueFit.of(in_atlas)
        report(0.97, "Labelling the structures")
        centers, head = tissues.model.centers, head_found()
        order = np.argsort(centers[:, 0], kind="stable")
        black, white = np.transpose(brain.scales)

        @start_in_pool
        def intracranial() -> Array | None:
            if head is None or registered.is_cut_off:
                return None
            is_bright = bool(centers[CSF, 0] > centers[WM, 0])
            return brain.uncrop(intracranial_mask(head, brain, fit, has_bright_csf=is_bright))

        regions, found = label_regions(in_atlas, tissues)

        def image(values: Array) -> Array:
            return brain.uncrop(in_atlas.voxels.image(values.astype(np.uint8)))

        # Where a structure overrules brightness, the memberships must say so too.
        shares, overruled = tissues.shares, np.flatnonzero(tissues.strongest != found)
        shares[overruled] = np.eye(3)[found[overruled]]
        advice = " With a FLAIR, --lesions measures them apart." if lesions is None else ""
        advised = None if registered.has_lesion_warning else advice
        notes = check_tissues(in_atlas, fit, tissues, regions, advice=advised)
        return cls(
            image((1 + np.argsort(order))[found]),
            tuple(TISSUES[each] for each in order),
            black + centers[order] * (white - black),
            tissues.field.turned(brain.ras_order.axes, brain.ras_order.flips),
            image(NUMBER_OF[regions, in_atlas.is_right.view(np.uint8)]),
            cut_off_numbers(fit, is_cut_off=registered.is_cut_off),
            intracranial(),
            head is not None,
            notes,
            None if lesions is None else brain.uncrop(lesions * brain.mask),
            registered,
            tissues.field,
            shares[:, order],
        )

    @property
    def has_sides(self) -> bool:
        return self.registered.has_sides

    @cached_property
    def intracranial_voxels(self) -> int | None:
        if self.intracranial is None:
            return None
        return int(np.count_nonzero(self.intracranial | (self.labels > 0)))

    def is_outside_skull(self, places: Array) -> Array:
        assert self.intracranial is not None
        return ~self.intracranial[np.unravel_index(places, self.labels.shape)]

    def measure_lesions(self, labels: Array, scan: Scan) -> tuple[list[Lesion], Array]:
        from .lesions.measuring import measure_lesions

        fit = self.registered.fit
        return measure_lesions(labels, self.numbers, scan, fit, has_sides=self.has_sides)

    @property
    def flair(self) -> Array:
        """Without its bias field, and with white matter at 1."""
        assert self.registered.lesions
        return self.registered.brain.uncrop(self.registered.lesions.flair.values)

    @cached_property
    def bias_corrected(self) -> Array:
        """The brain's first contrast without its bias field."""
        brain = self.registered.brain
        return np.ascontiguousarray(brain.layers[0] / self._field.over(brain.box), np.float32)

    def memberships(self) -> Array:
        brain = self.registered.brain
        found = np.zeros((*brain.mask.shape, 3), np.float32)
        found[brain.mask] = self._shares
        return brain.uncrop(found)
