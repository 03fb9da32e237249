"""What each file of a segmented input holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.types import Array
from ..brain.measurements import MEASUREMENTS
from ..io.writers.pictures import png_bytes, tiff_bytes
from ..pipeline.appearance import label_colours
from ..pipeline.stages import Stages
from ..plots import rendering
from ..regions.region import MeasuredRegion, region_at
from ..segmentation.palettes import overlay_palette

NIFTI, SLICER = ".nii.gz", ".seg.nrrd"


@dataclass
class ResultEncoder:
    """``names`` and ``colours`` are the user's own for the chosen k, if there are any."""

    stages: Stages
    names: Sequence[str] | None = None
    colours: Array | None = None
    named_by_hand: bool = True  # a study's names are no edit, since a run gives them again

    def __post_init__(self) -> None:
        self.notes: list[str] = []
        self.label_names = self.names or self.stages.names(None)

    @cached_property
    def drawn_colours(self) -> Array:
        """Those of the segmented picture."""
        return label_colours(self.stages, None) if self.colours is None else self.colours

    @cached_property
    def label_colours(self) -> Array:
        """For viewers, which lay the labels over the scan."""
        if self.colours is not None:
            return self.colours
        return label_colours(self.stages, None, overlay_palette(self.stages.settings.palette))

    @property
    def is_edited(self) -> bool:
        stages = self.stages
        is_renamed = self.named_by_hand and [*self.label_names] != stages.names(None)
        return bool(stages.edits or is_renamed or (stages.stored and stages.stored.is_edited))

    # Each of these makes a file's content, in the format of that suffix.

    def labels(self, suffix: str, k: int | None = None) -> bytes:
        return self._encode_array(self.stages.labelling(k).labels(), suffix, is_labels=True)

    def measurement_map(self, suffix: str, name: str) -> bytes:
        """As NIfTI, as Slicer's segmentation, or its legend as text for ITK-SNAP."""
        from ..io.writers.viewers import itksnap_label_bytes, slicer_segmentation_bytes

        label_map, brain = MEASUREMENTS[name].label_map, self.stages.brain
        assert label_map and brain
        if suffix == NIFTI:
            return self._encode_array(label_map.labels(brain), suffix, is_labels=True)
        legend = label_map.legend(self.stages.measurements[name])
        if suffix == SLICER:
            return slicer_segmentation_bytes(label_map.labels(brain), self.stages.scan, legend)
        return itksnap_label_bytes(legend)

    def segmented(self, suffix: str, k: int | None = None) -> bytes:
        return self._encode_picture(rendering.segmented_picture, k)

    def overlay(self, suffix: str, k: int | None = None) -> bytes:
        return self._encode_picture(rendering.overlay_picture, k)

    def _encode_picture(self, draw: Callable[..., Array], k: int | None) -> bytes:
        colours = self.colours if self.stages.is_chosen(k) else None
        pixels = draw(self.stages, k or self.stages.k, colours)
        return png_bytes(rendering.with_transparency(pixels, self.stages.scan))

    def overview(self, suffix: str) -> bytes:
        from ..plots.overview import overview_picture

        return png_bytes(overview_picture(self.stages, self.stages.k), is_drawing=True)

    def region_mask(self, suffix: str) -> bytes:
        assert self.region
        return self._encode_mask(self.region.mask, suffix)

    def mask(self, suffix: str) -> bytes:
        return self._encode_mask(self.stages.mask(), suffix)

    def outline_mask(self, suffix: str, name: str) -> bytes:
        marks = self.stages.edits.outlines[name]
        return self._encode_mask(marks.mask(self.stages.scan.shape), suffix)

    def bias_field(self, suffix: str) -> bytes:
        return self._encode_array(self.stages.bias_field(), suffix)

    def corrected(self, suffix: str) -> bytes:
        data, axis = self.stages.corrected().astype(np.float32), self.stages.scan.channel_axis
        return self._encode_array(data if axis is None else np.moveaxis(data, axis, -1), suffix)

    def _membership(self, suffix: str, cluster: int | None = None) -> bytes:
        if cluster is None:
            return self._encode_array(self._memberships, suffix)
        return png_bytes(np.rint(self._memberships[..., cluster] * 65_535).astype(np.uint16))

    def _dicom_seg(self, suffix: str) -> bytes:
        from ..io.writers.dicom_seg import seg_bytes

        first_slice = self.stages.settings.slice or 0
        return seg_bytes(
            self.stages.labelling(None).labels(),
            self.stages.scan,
            self.label_names,
            self.label_colours,
            first_slice,
            is_guided=self.stages.edits.touch(self.stages.k),
        )

    def _descriptions(self, suffix: str) -> bytes:
        from ..io.writers.viewers import itksnap_label_bytes

        named = enumerate(self.label_names, 1)
        return itksnap_label_bytes({n: (name, self.label_colours[n]) for n, name in named})

    def _can_make_seg(self) -> bool:
        from ..io.writers.dicom_seg import why_no_seg

        if reason := why_no_seg(self.stages.scan):
            self.notes.append(f"No DICOM SEG was written: {reason}.")
        return not reason

    def _encode_mask(self, mask: Array, suffix: str) -> bytes:
        inside = np.uint8(1 if suffix == NIFTI else 255)
        return self._encode_array(mask * inside, suffix, is_labels=True)

    def _encode_array(self, array: Array, suffix: str, *, is_labels: bool = False) -> bytes:
        if suffix != NIFTI:
            return png_bytes(array) if suffix == ".png" else tiff_bytes(array)
        from ..io.writers.nifti import nifti_bytes

        return nifti_bytes(array, self.stages.scan, is_labels=is_labels)

    @cached_property
    def _memberships(self) -> Array:
        return self.stages.labelling(None).memberships()

    @cached_property
    def region(self) -> MeasuredRegion | None:
        point, fill_holes = self.stages.settings.region, self.stages.settings.fill_holes
        if not point:
            return None
        labels = self.stages.labelling(None).labels()
        return region_at(self.stages.scan, labels, point, fill_holes=fill_holes)
