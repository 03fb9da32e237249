"""All the files that are written for one segmented input."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from .. import _checks as check
from .._text import printable
from .._threads import in_parallel
from .._types import Array, FilePath
from .._version import SOFTWARE
from ..errors import BcviError, SettingsError, WriteError
from ..labelling.palettes import check_palette, telling_palette
from ..labelling.segmentation import Segmentation, require_segmentation, stages_of, with_settings
from ..options.declaring import options_of
from ..options.imaging import OutputOptions, companion_files
from ..plots import rendering
from ..reading.formats import without_suffix
from ..reading.naming import RESULT_SUFFIX, is_stamped
from ..regions.region import Region
from ..scan.scan import is_volume, origin_of
from ..settings import in_effect, with_named_palette
from .files import drafts, refuse_foreign, remove
from .pictures import png_bytes, tiff_bytes
from .result_file import Written, result_bytes
from .saved_result import load_result

OUTPUT_OPTIONS = ("k", "save_bias", *options_of(OutputOptions))
NIFTI = ".nii.gz"
_ENDINGS = {"labels_nifti": "labels", "label_descriptions": "labels", "dicom_seg": "seg"}
# By kind: the end of the file's name, and what makes its content.
Plan = dict[str, tuple[str, Callable[[], bytes]]]


def save_result(
    result: Segmentation, folder: FilePath, *, name: str | None = None, **options: Any
) -> Path:
    """Write what ``bcvi segment`` would, and return the result file's path.

    Parameters
    ----------
    name : str, optional
        What the files' names start with. By default the input's name.
    **options
        ``k``, ``palette``, ``all_k``, ``memberships``, ``overlay``, ``no_charts``, ``dicom_seg``,
        ``save_bias``, ``region`` and ``fill_holes``.
    """
    require_segmentation(result)
    for option in options:
        check.one_of("option", option, OUTPUT_OPTIONS)
    settings = result.settings.replace(**with_named_palette(options))
    check_palette(settings.palette)
    if in_effect(settings).bias != in_effect(result.settings).bias and settings.save_bias:
        raise SettingsError("save_bias needs a result that was made with bias=True.")
    settings = settings.replace(bias=result.settings.bias or result.settings.save_bias)
    return Outputs(with_settings(result, settings)).write(
        Path(folder) / (name or default_stem(result))
    )


def default_stem(result: Segmentation) -> str:
    return without_suffix(PurePosixPath(result.scan.name).name) or "image"


def result_path(stem: Path) -> Path:
    return stem.with_name(stem.name + RESULT_SUFFIX)


@dataclass
class Outputs:
    """``names`` and ``colours`` are the user's own for the chosen k, if there are any."""

    result: Segmentation
    names: Sequence[str] | None = None
    colours: Array | None = None
    named_by_hand: bool = True  # a study's names are no edit, since a run gives them again

    def __post_init__(self) -> None:
        self._notes: list[str] = []
        self._names = self.names or stages_of(self.result).names(None)

    @cached_property
    def _label_colours(self) -> Array:
        if self.colours is not None:
            return self.colours
        return stages_of(self.result).colours(None, telling_palette(self.result.settings.palette))

    def paths(self, stem: Path) -> list[Path]:
        endings = [ending for ending, _ in self.plan.values()]
        return [stem.with_name(stem.name + ending) for ending in (*endings, RESULT_SUFFIX)]

    def write(self, stem: Path, fingerprint: str | None = None) -> Path:
        *paths, record = self.paths(stem)
        self._guard(paths, record)
        self.result.clusters()  # makes the labels once, before the threads need them
        contents = in_parallel(lambda entry: entry[1](), self.plan.values())
        files = {kind: path.name for kind, path in zip(self.plan, paths, strict=True)}
        is_renamed = self.named_by_hand and list(self._names) != stages_of(self.result).names(None)
        written = Written(
            files, self._names, self._label_colours, self._notes, self.region, is_renamed
        )
        with drafts() as pending:
            for path, content in zip(paths, contents, strict=True):
                pending.add(path, content)
            # Last, since it marks a finished input.
            pending.add(record, result_bytes(self.result, record.parent, written, fingerprint))
            remove([record, *self._outdated(record, paths)])
        return record

    def _guard(self, paths: list[Path], record: Path) -> None:
        for path in paths:
            if path.resolve() in self.inputs:
                raise WriteError(
                    f"{path} is an input, and would be overwritten. Choose another output folder."
                )
            refuse_foreign(path)
        if not is_stamped(paths[0]):  # beside our labels, even a damaged record is ours
            refuse_foreign(record)

    @cached_property
    def inputs(self) -> set[Path]:
        named, source = companion_files(self.result.settings), origin_of(self.result.scan).source
        return {Path(path).resolve() for path in [*named, *([source.path] if source else [])]}

    def _outdated(self, record: Path, kept: list[Path]) -> list[Path]:
        """Files of an earlier run with other settings, which would now mislead."""
        if not os.path.exists(record):
            return []
        try:
            earlier = load_result(record).outputs.values()
        except BcviError:
            return []
        start = record.name.removesuffix(RESULT_SUFFIX)
        ours = [path for path in earlier if path.parent == record.parent and is_stamped(path)]
        stale = [path for path in ours if path.name.startswith(start) and path not in kept]
        return [path for path in stale if path.resolve() not in self.inputs]

    @cached_property
    def plan(self) -> Plan:
        scan, settings, plan = self.result.scan, self.result.settings, Plan()
        edits = stages_of(self.result).edits
        labels, real = (NIFTI, NIFTI) if is_volume(scan) else (".png", ".tif")

        def add(
            kind: str, suffix: str, make: Callable[[str], bytes], wanted: object = True
        ) -> None:
            if wanted:
                plan[kind] = (f"_{_ENDINGS.get(kind, kind)}{suffix}", partial(make, suffix))

        for k in [None, *(self.result.k_values if settings.all_k else [])]:
            tag = f"_k{k}" if k else ""
            add(f"labels{tag}", labels, partial(self.labels, k=k))
            add(f"segmented{tag}", ".png", partial(self.segmented, k=k))
            add(f"overlay{tag}", ".png", partial(self.overlay, k=k), settings.overlay)
        add("labels_nifti", NIFTI, self.labels, scan.affine is not None and labels != NIFTI)
        add(
            "label_descriptions",
            ".txt",
            self._itksnap_descriptions,
            scan.affine is not None or labels == NIFTI,
        )
        add("overview", ".png", self.overview, not settings.no_charts)
        add("memberships", NIFTI, self._membership, settings.memberships and labels == NIFTI)
        for j in range(self.result.k if settings.memberships and labels != NIFTI else 0):
            add(f"membership_{j + 1}", ".png", partial(self._membership, cluster=j))
        add("field", real, self.bias_field, settings.save_bias)
        add("corrected", real, self.corrected, settings.save_bias)
        add("mask", labels, self.mask, in_effect(settings).mask == "brain" or edits.mask)
        for number, name in enumerate(edits.outlines, 1):
            add(f"outline_{number}", labels, partial(self.outline_mask, name=name))
        add("region", labels, self.region_mask, settings.region)
        add("dicom_seg", ".dcm", self._dicom_seg, settings.dicom_seg and self._can_make_seg())
        return plan

    # Each of these makes a file's content, in the format of that suffix.

    def labels(self, suffix: str, k: int | None = None) -> bytes:
        return self._encoded(self.result.labels(k), suffix, is_labels=True)

    def segmented(self, suffix: str, k: int | None = None) -> bytes:
        return png_bytes(rendering.segmented_picture(self.result, *self._with_colours(k)))

    def overlay(self, suffix: str, k: int | None = None) -> bytes:
        return png_bytes(rendering.overlay_picture(self.result, *self._with_colours(k)))

    def overview(self, suffix: str) -> bytes:
        from ..plots.overview import overview_picture  # Matplotlib is slow to import

        return png_bytes(overview_picture(self.result, self.result.k), is_drawing=True)

    def region_mask(self, suffix: str) -> bytes:
        assert self.region
        return self._binary(self.region.mask, suffix)

    def mask(self, suffix: str) -> bytes:
        return self._binary(stages_of(self.result).mask(), suffix)

    def outline_mask(self, suffix: str, name: str) -> bytes:
        return self._binary(
            stages_of(self.result).edits.outlines[name].mask(self.result.scan.shape), suffix
        )

    def bias_field(self, suffix: str) -> bytes:
        return self._encoded(self.result.bias_field(), suffix)

    def corrected(self, suffix: str) -> bytes:
        data, axis = self.result.corrected().astype(np.float32), self.result.scan.channel_axis
        return self._encoded(data if axis is None else np.moveaxis(data, axis, -1), suffix)

    def _membership(self, suffix: str, cluster: int | None = None) -> bytes:
        if cluster is None:
            return self._encoded(self._memberships, suffix)
        return png_bytes(np.rint(self._memberships[..., cluster] * 65_535).astype(np.uint16))

    def _dicom_seg(self, suffix: str) -> bytes:
        from .dicom_seg import seg_bytes

        result, first_slice = self.result, self.result.settings.slice or 0
        return seg_bytes(
            result.labels(), result.scan, self._names, self._label_colours, first_slice
        )

    def _itksnap_descriptions(self, suffix: str) -> bytes:
        lines = [
            f"# ITK-SNAP label descriptions, by {SOFTWARE}",
            "# IDX R G B A VIS MSH LABEL",
            '0 0 0 0 0 0 0 "Clear Label"',
        ]
        for label, name in enumerate(self._names, 1):
            red, green, blue = self._label_colours[label]
            quoted = printable(name).replace('"', "'")
            lines.append(f'{label} {red} {green} {blue} 1 1 1 "{quoted}"')
        return "\n".join([*lines, ""]).encode()

    def _can_make_seg(self) -> bool:
        from .dicom_seg import why_no_seg

        if reason := why_no_seg(self.result.scan):
            self._notes.append(f"No DICOM SEG was written: {reason}.")
        return not reason

    def _with_colours(self, k: int | None) -> tuple[int, Array | None]:
        return k or self.result.k, self.colours if k in (None, self.result.k) else None

    def _binary(self, mask: Array, suffix: str) -> bytes:
        return self._encoded(mask * np.uint8(1 if suffix == NIFTI else 255), suffix, is_labels=True)

    def _encoded(self, array: Array, suffix: str, *, is_labels: bool = False) -> bytes:
        if suffix != NIFTI:
            return png_bytes(array) if suffix == ".png" else tiff_bytes(array)
        from .nifti import nifti_bytes

        return nifti_bytes(array, self.result.scan, is_labels=is_labels)

    @cached_property
    def _memberships(self) -> Array:
        return self.result.memberships()

    @cached_property
    def region(self) -> Region | None:
        point, fill_holes = self.result.settings.region, self.result.settings.fill_holes
        return self.result.region(point, fill_holes=fill_holes) if point else None
