"""All the files that are written for one segmented input."""

import glob
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path

from .._support.threads import in_parallel
from ..brain.presets import finds_brain
from ..errors import BcviError, WriteError
from ..image.scan import is_volume, origin_of
from ..io.atomic import refuse_foreign, remove_files, scan_stem, write_together
from ..io.locks import lock_file, lock_folder
from ..io.naming import RESULT_SUFFIX, is_stamped
from ..pipeline.segmentation import Segmentation
from ..settings.declarations import options_of
from ..settings.imaging import OutputOptions, companion_files
from .encoding import NIFTI, SLICER, ResultEncoder
from .keeping import checksum, has_content, is_map, set_aside
from .result_file import result_bytes
from .saved_result import SavedResult, load_result

OUTPUT_OPTIONS = ("k", "save_bias", *options_of(OutputOptions))
_ENDINGS = {
    "labels_nifti": "labels",
    "label_descriptions": "labels",
    "dicom_seg": "seg",
}
# By kind: the end of the file's name, and what makes its content.
Plan = dict[str, tuple[str, Callable[[], bytes]]]


def default_stem(result: Segmentation) -> str:
    return scan_stem(result.scan, "image")


def result_path(stem: Path) -> Path:
    return stem.with_name(stem.name + RESULT_SUFFIX)


class SegmentationFiles(ResultEncoder):
    """Which files a result gets, and writing them as one set."""

    kept_note = ""  # says where, if writing had to set earlier files aside

    def paths(self, stem: Path) -> list[Path]:
        endings = [ending for ending, _ in self.plan.values()]
        return [stem.with_name(stem.name + ending) for ending in (*endings, RESULT_SUFFIX)]

    def write(self, stem: Path) -> Path:
        """Refuses while a run, which might then replace the result, is writing to the folder."""
        with lock_folder(stem.parent):
            return self.write_beside_others(stem)

    def write_beside_others(self, stem: Path, fingerprint: str | None = None) -> Path:
        with lock_file(result_path(stem)):
            return self._write(stem, fingerprint)

    def _write(self, stem: Path, fingerprint: str | None) -> Path:
        *paths, record = self.paths(stem)
        self._guard(paths, record)
        self.result.clusters()  # makes the labels once, before the threads need them
        self.result.measurements()
        contents = in_parallel(lambda entry: entry[1](), self.plan.values())
        files = dict(zip(paths, contents, strict=True))
        earlier = self._earlier(record)
        with write_together() as pending:
            for path, content in files.items():
                pending.add(path, content)
            if not earlier:
                self._keep_remains(stem, files)
            names = {kind: path.name for kind, path in zip(self.plan, paths, strict=True)}
            checksums = {
                kind: checksum(files[path])
                for kind, path in zip(self.plan, paths, strict=True)
                if is_map(path)
            }
            # Last, since it marks a finished input.
            pending.add(record, result_bytes(self, record.parent, names, checksums, fingerprint))
            remove_files([record, *self._outdated(earlier, paths)])
        return record

    @staticmethod
    def _earlier(record: Path) -> SavedResult | None:
        with suppress(BcviError):
            return load_result(record) if os.path.exists(record) else None
        return None

    def _keep_remains(self, stem: Path, files: dict[Path, bytes]) -> None:
        """Without a sound result file, nothing says whether the maps there hold edits."""
        record = result_path(stem)
        differing = [
            path
            for path, content in files.items()
            if is_map(path) and has_content(path) and path.read_bytes() != content
        ]
        if not (differing or has_content(record)):
            return
        beside = stem.parent.glob(f"{glob.escape(stem.name)}_*")
        maps = [each for each in beside if is_map(each, stem) and is_stamped(each)]
        remains = [each for each in (*maps, record) if each.is_file()]
        cause = "could not be read" if record.exists() else "was missing"
        folder = set_aside((each for each in remains if each.resolve() not in self.inputs), stem)
        self.kept_note = (
            f"The earlier result file {cause}, so its maps, which may hold edits, were kept in "
            f"{folder.relative_to(stem.parent).as_posix()}."
        )
        self.notes.append(self.kept_note)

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
        named, source = companion_files(self.stages.settings), origin_of(self.stages.scan).source
        return {Path(path).resolve() for path in [*named, *([source.path] if source else [])]}

    def _outdated(self, earlier: SavedResult | None, kept: list[Path]) -> list[Path]:
        """Files of an earlier run with other settings, which would now mislead."""
        if not earlier:
            return []
        folder, start = earlier.path.parent, earlier.path.name.removesuffix(RESULT_SUFFIX)
        ours = [each for each in earlier.outputs.values() if each.parent == folder]
        ours = list(filter(is_stamped, ours))
        stale = [path for path in ours if path.name.startswith(start) and path not in kept]
        return [path for path in stale if path.resolve() not in self.inputs]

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
        return plan | {
            kind: each for kind, each in self._carried_over().items() if kind not in plan
        }

    def _carried_over(self) -> Plan:
        """The files of a stored result that only its fit could make again."""
        stored, plan = self.stages.stored, Plan()
        for kind, path in stored.files.items() if stored else ():
            is_of_the_fit = kind in ("field", "corrected") or re.search(r"_k\d+$", kind)
            if is_of_the_fit and path.is_file():
                plan[kind] = path.name[path.name.rindex(f"_{kind}.") :], path.read_bytes
        return plan
