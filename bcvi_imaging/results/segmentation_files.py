"""All the files that are written for one segmented input."""

import re
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path

from .._support.threads import in_parallel
from ..brain.presets import finds_brain
from ..image.scan import Scan, is_volume, origin_of
from ..io.atomic import scan_stem
from ..io.locks import lock_folder
from ..io.naming import RESULT_SUFFIX, add_ending
from ..settings.declarations import options_of
from ..settings.imaging import OutputOptions, companion_files
from .encoding import NIFTI, SLICER, ResultEncoder
from .file_set import FileSet, SetMember
from .result_file import result_record
from .saved_result import RESULT_FORMAT

OUTPUT_OPTIONS = ("k", "save_bias", *options_of(OutputOptions))
_ENDINGS = {"labels_nifti": "labels", "label_descriptions": "labels", "dicom_seg": "seg"}
# By kind: the end of the file's name, and what makes its content.
Plan = dict[str, tuple[str, Callable[[], bytes]]]


def default_stem(scan: Scan) -> str:
    return scan_stem(scan, "image")


def result_path(stem: Path) -> Path:
    return RESULT_FORMAT.path(stem)


class SegmentationFiles(ResultEncoder):
    """Which files a result gets, and writing them as one set."""

    kept_note = ""  # says where, if writing had to set earlier files aside

    def paths(self, stem: Path) -> list[Path]:
        endings = [ending for ending, _ in self.plan.values()]
        return [add_ending(stem, ending) for ending in (*endings, RESULT_SUFFIX)]

    def write(self, stem: Path) -> Path:
        """Refuses while a run, which might then replace the result, is writing to the folder."""
        with lock_folder(stem.parent):
            return self.write_beside_others(stem)

    def write_beside_others(self, stem: Path, fingerprint: str | None = None) -> Path:
        """The caller has made sure that what is there may be replaced."""
        _ = self.stages.clusters(None), self.stages.measurements  # once, before the threads
        members = in_parallel(lambda each: SetMember(each[0], each[1]()), self.plan.values())
        by_kind = dict(zip(self.plan, members, strict=True))
        files = FileSet(stem, RESULT_FORMAT, self.inputs)
        path = files.write(by_kind, result_record(self, stem.parent, fingerprint), overwrite=True)
        self.kept_note = files.kept_note
        return path

    @cached_property
    def inputs(self) -> set[Path]:
        named, source = companion_files(self.stages.settings), origin_of(self.stages.scan).source
        return {Path(path).resolve() for path in [*named, *([source.path] if source else [])]}

    @cached_property
    def plan(self) -> Plan:
        scan, settings, plan = self.stages.scan, self.stages.settings, Plan()
        edits = self.stages.edits
        labels, real = (NIFTI, NIFTI) if is_volume(scan) else (".png", ".tif")

        def add(
            kind: str, suffix: str, make: Callable[[str], bytes], wanted: object = True
        ) -> None:
            if wanted:
                plan[kind] = (f"_{_ENDINGS.get(kind, kind)}{suffix}", partial(make, suffix))

        for k in [None, *(self.stages.fitted_ks if settings.all_k else [])]:
            tag = f"_k{k}" if k else ""
            add(f"labels{tag}", labels, partial(self.labels, k=k))
            add(f"segmented{tag}", ".png", partial(self.segmented, k=k))
            add(f"overlay{tag}", ".png", partial(self.overlay, k=k), settings.overlay)
        add("labels_nifti", NIFTI, self.labels, scan.affine is not None and labels != NIFTI)
        is_for_viewers = scan.affine is not None or labels == NIFTI
        add("label_descriptions", ".txt", self._descriptions, is_for_viewers)
        for each in self.stages.measured:
            if each.label_map:
                encode = partial(self.measurement_map, name=each.name)
                kinds = {each.name: NIFTI, f"{each.name.removesuffix('s')}_descriptions": ".txt"}
                kinds |= {f"{each.name}_slicer": SLICER} if each.label_map.is_for_slicer else {}
                for kind, suffix in kinds.items():
                    plan[kind] = f"_{each.name}{suffix}", partial(encode, suffix)
        add("overview", ".png", self.overview, not settings.no_charts and self.stages.k > 1)
        add("memberships", NIFTI, self._membership, settings.memberships and labels == NIFTI)
        for j in range(self.stages.k if settings.memberships and labels != NIFTI else 0):
            add(f"membership_{j + 1}", ".png", partial(self._membership, cluster=j))
        add("field", real, self.bias_field, settings.save_bias and not self.stages.stored)
        add("corrected", real, self.corrected, settings.save_bias and not self.stages.stored)
        is_ours = finds_brain(settings) or self.stages.atlas  # which may trim one
        add("mask", labels, self.mask, is_ours or edits.mask)
        for number, name in enumerate(edits.outlines, 1):
            add(f"outline_{number}", labels, partial(self.outline_mask, name=name))
        add("region", labels, self.region_mask, settings.region)
        add("dicom_seg", ".dcm", self._dicom_seg, settings.dicom_seg and self._can_make_seg())
        for kind, file in self._plan_stored_files().items():
            plan.setdefault(kind, file)
        return plan

    def _plan_stored_files(self) -> Plan:
        """The files of a stored result that only its fit could make again."""
        stored, plan = self.stages.stored, Plan()
        for kind, path in stored.files.items() if stored else ():
            is_of_the_fit = kind in ("field", "corrected") or re.search(r"_k\d+$", kind)
            if is_of_the_fit and path.is_file():
                plan[kind] = path.name[path.name.rindex(f"_{kind}.") :], path.read_bytes
        return plan
