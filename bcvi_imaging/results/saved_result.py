"""A result file, read back."""

import html
import math
import os
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path, PureWindowsPath
from typing import Any, Self, cast

import numpy as np

from .._support.types import Array, FilePath
from ..brain.lesions.rows import NO_LESIONS, Lesion
from ..brain.measurements import MEASUREMENTS, missing_map
from ..brain.presets import measures_tissue
from ..brain.structures.rows import NO_STRUCTURES, Structure
from ..brain.warning_codes import CodedWarning
from ..errors import DataError, ReadError, SettingsError
from ..image.sizes import Cluster, format_cluster_sizes
from ..io.loading import load_scan
from ..io.naming import RESULT_SUFFIX
from ..registration.record import ChannelAlignment
from ..segmentation.edits import Edits
from ..selection.posterior import Posterior, compute_posterior
from ..selection.priors import PriorLike, make_prior, prior_options
from ..selection.verdict import format_verdict
from ..settings.companion_paths import Companion, CompanionOwner
from ..settings.imaging import ReadOptions, companion_files
from ..settings.settings import DEFAULTS, OPTIONS, Settings, fixed_k, map_paths
from .keeping import SEGMENTATION_MAPS
from .migrations import migrate
from .notebook_html import render_sizes, render_warnings
from .records import Record, RecordFormat, read_row

FORMAT_VERSION = 4


def _absolute(path: str, folder: Path) -> str:
    return os.path.normpath(folder.resolve() / path)


@dataclass(frozen=True, eq=False, repr=False)
class SavedResult:
    """A result file, read back. It answers like a `Segmentation`, without the scan.

    Attributes
    ----------
    path
        The result file.
    outputs
        ``{kind: path}`` of the files written with it.
    """

    path: Path
    input: str
    shape: tuple[int, ...]
    spacing: tuple[float, ...] | None
    settings: Settings
    k: int
    outputs: dict[str, Path]
    warnings: list[str]
    shortcuts: list[str]
    _record: dict[str, Any]

    @cached_property
    def posteriors(self) -> dict[str, Posterior]:
        posteriors, prior = {}, make_prior(self.settings, self.settings.kmax)
        for name, stored in self._record["indices"].items():
            values = np.array(stored["values"], float)
            for k, sign in stored.get("infinite", {}).items():
                values[int(k) - 2] = sign * np.inf
            n, best, exact = stored["prior_n"], stored["best"], stored["exact"]
            posteriors[name] = compute_posterior(prior, values, n, best, name, exact)
        return posteriors

    @property
    def posterior(self) -> Posterior:
        """The BCVI of the first index; ``posteriors`` has one for each index."""
        return next(iter(self.posteriors.values()))

    @property
    def k_values(self) -> list[int]:
        """Each k that was compared."""
        return self.posterior.k_values

    @property
    def verdict(self) -> str:
        """The choice of k in plain words."""
        if self._has_too_few_colours:
            return str(self._record["verdict"])
        return format_verdict(self.posterior, fixed_k(self.settings))

    @property
    def _has_too_few_colours(self) -> bool:
        return bool(self._record["k"] < (fixed_k(self.settings) or 2))

    @cached_property
    def _clusters(self) -> list[dict[str, Any]]:
        """As they are stored, for its k, which another prior may have changed."""
        saved: list[dict[str, Any]] = self._record["clusters"]
        if self.k == self._record["k"]:
            return saved
        if not (other := self._record.get("other_clusters", {}).get(str(self.k))):
            raise SettingsError(
                f"The clusters for k = {self.k} were not saved. Segment again with that prior."
            )
        largest, total = max(saved, key=lambda each: each["pixels"]), sum(other["pixels"])
        of_one_pixel = {
            size: largest[size] and largest[size] / largest["pixels"]
            for size in ("area_mm2", "volume_ml")
        }
        rows = zip(other["centers"], other["pixels"], other["names"], other["colors"], strict=True)
        return [
            {"label": label, "center": center, "pixels": pixels, "name": name, "color": color}
            | {size: unit and unit * pixels for size, unit in of_one_pixel.items()}
            | {"fraction": pixels / (total or 1)}
            for label, (center, pixels, name, color) in enumerate(rows, 1)
        ]

    @property
    def edited(self) -> bool:
        """Whether its labels, names or outlines were changed by hand."""
        return bool(self._record.get("edited"))

    @property
    def names(self) -> list[str]:
        """The clusters' names."""
        return [str(stored["name"]) for stored in self._clusters]

    @property
    def colors(self) -> list[tuple[int, int, int]]:
        """The clusters' colours in the segmented picture, as red, green and blue from 0 to 255."""
        channels = (bytes.fromhex(stored["color"][1:]) for stored in self._clusters)
        return [(red, green, blue) for red, green, blue in channels]

    @property
    def channel_alignments(self) -> list[ChannelAlignment]:
        """How far each channel that was aligned had to be moved."""
        stored = self._record.get("channel_alignments", ())
        known = [each.name for each in fields(ChannelAlignment)]
        return [ChannelAlignment(**{name: each[name] for name in known}) for each in stored]

    @property
    def icv_ml(self) -> float | None:
        """The intracranial volume, or None if it was not known."""
        return cast(float | None, self._record.get("icv_ml"))

    def measurements(self) -> dict[str, list[Any]]:
        """The rows of all that was measured in a brain, by name, such as "structures"."""
        if not self._record.get("structures"):
            return {}
        return {
            name: [read_row(each.row, row) for row in self._record[name]]
            for name, each in MEASUREMENTS.items()
            if self._record.get(name) is not None
        }

    def measurement_labels(self, name: str) -> Array:
        """The saved label map of one of `measurements`."""
        present = [each for each in MEASUREMENTS if each in self.outputs]
        if name not in present:
            raise missing_map(name, present)
        return read_map(self, name)

    def structures(self) -> list[Structure]:
        """The named structures. There are none unless the atlas was fitted."""
        return self.measurements().get("structures", [])

    def structure_labels(self) -> Array:
        """The saved map of the structures."""
        if "structures" not in self.outputs:
            raise DataError(NO_STRUCTURES)
        return read_map(self, "structures")

    def lesions(self) -> list[Lesion]:
        """The regions that ``lesions=True`` marked."""
        if (rows := self.measurements().get("lesions")) is None:
            raise DataError(NO_LESIONS)
        return rows

    def lesion_labels(self) -> Array:
        """The saved map of the lesions."""
        if "lesions" not in self.outputs:
            raise DataError(NO_LESIONS)
        return read_map(self, "lesions")

    def clusters(self) -> list[Cluster]:
        """Each cluster's name, centre and size."""
        return [read_row(Cluster, stored) for stored in self._clusters]

    def labels(self, k: int | None = None) -> Array:
        """The saved label map. Another k needs a run with ``all_k``."""
        k = self.k if k is None else k
        kind = "labels" if k == self._record["k"] else f"labels_k{k}"
        if kind not in self.outputs:
            raise SettingsError(f"Labels for k = {k} were not saved. Segment again with --all-k.")
        return read_map(self, kind)

    def with_prior(self, prior: PriorLike) -> Self:
        """The saved index values under another prior, with the k and clusters that it chooses."""
        changed = replace(self, settings=self.settings.replace(**prior_options(prior)))
        is_fixed = fixed_k(self.settings) or self._has_too_few_colours
        return changed if is_fixed else replace(changed, k=changed.posterior.best_k)

    def __repr__(self) -> str:
        sizes = ""
        with suppress(SettingsError):  # another prior chose a k whose clusters were not saved
            if measures_tissue(self.settings):
                sizes = format_cluster_sizes(self.clusters(), self.icv_ml)
        lines = f"k = {self.k} for {self.input}", self.verdict, repr(self.posterior), sizes
        return "\n".join(lines).rstrip()

    def _repr_html_(self) -> str:
        title = f"<p><b>{html.escape(f'{self.input}: {self.verdict}')}</b></p>"
        sizes = ""
        with suppress(SettingsError):  # as above
            sizes = render_sizes(self.clusters(), self.measurements())
        return title + sizes + render_warnings(self.warnings)


def record_of(saved: SavedResult) -> dict[str, Any]:
    return saved._record  # noqa: SLF001


def source_record(saved: SavedResult) -> dict[str, Any]:
    """What it records of its scan's file. Empty if it was made from an array."""
    return record_of(saved).get("source") or {}


def read_map(saved: SavedResult, kind: str) -> Array:
    path = saved.outputs[kind]
    data = load_scan(path, ReadOptions(max_pixels=math.prod(saved.shape))).data
    if np.squeeze(data).shape != tuple(side for side in saved.shape if side > 1):
        raise ReadError(f"{path} is no longer on its scan's grid.")
    return data.reshape(saved.shape)


def model_of(saved: SavedResult) -> tuple[str, int]:
    """The name and version of what labelled it. Sizes from different ones cannot be compared."""
    model = record_of(saved)["model"]
    return str(model["name"]), int(model["version"])


def stored_edits(saved: SavedResult) -> Edits:
    stored = record_of(saved).get("edits")
    return Edits.from_record(stored, saved.shape) if stored else Edits()


def source_path(saved: SavedResult) -> str | None:
    stored = source_record(saved)
    return _absolute(stored["path"], saved.path.parent) if stored else None


def load_result(path: FilePath) -> SavedResult:
    """Read a ``_result.json`` file. ``segment(scan, settings=saved.settings)`` repeats its run."""
    return RESULT_FORMAT.read(Path(path))


def _parse(record: Record, path: Path) -> SavedResult:
    migrate(record)
    saved = SavedResult(
        path,
        record["input"],
        tuple(record["shape"]),
        record["spacing_mm"] and tuple(record["spacing_mm"]),
        _read_settings(record, path.parent),
        int(record["k"]),
        {kind: path.parent / name for kind, name in record["outputs"].items()},
        _read_warnings(record),
        list(record["shortcuts"]),
        record,
    )
    _check(saved)
    return saved


RESULT_FORMAT = RecordFormat(RESULT_SUFFIX, FORMAT_VERSION, _parse, maps=SEGMENTATION_MAPS)


def _read_warnings(record: dict[str, Any]) -> list[str]:
    coded = zip_longest(record["warnings"], record["warning_codes"][: len(record["warnings"])])
    return [CodedWarning(text, code) if code else text for text, code in coded]


def _read_settings(record: dict[str, Any], folder: Path) -> Settings:
    """With absolute paths, each of which knows the scan that it belongs to."""
    known = {name: each for name, each in record["settings"].items() if name in OPTIONS}
    settings, source = DEFAULTS.replace(**known), record.get("source") or {}
    about = dict(zip(companion_files(settings), record.get("companions", ()), strict=False))

    def companion(name: str) -> Companion:
        stored = about.get(name, {})
        pattern = stored.get("pattern")
        if pattern and not pattern.startswith("{dir}"):
            pattern = _absolute(pattern, folder)
        scan = Path(_absolute(source["path"], folder)) if source else None
        content_hash = stored.get("array") or next(iter(source.get("contents", ())), None)
        is_known = scan or content_hash
        owner = CompanionOwner(scan, source.get("series"), content_hash) if is_known else None
        return Companion(_absolute(name, folder), owner, pattern, bool(stored.get("shared")))

    return map_paths(settings, companion)


def _check(saved: SavedResult) -> None:
    """Whatever reads it later can then trust it."""
    record, clusters = record_of(saved), saved.clusters()
    source = record.get("source") or {"path": ""}
    if not isinstance(hashes := source.get("contents", []), list):
        raise ValueError("the hash of its scan is not text")
    texts = saved.input, source["path"], *saved.warnings, *saved.shortcuts
    texts += (*hashes, *(each.name for each in clusters))
    if not all(isinstance(text, str) for text in texts) or "\0" in source["path"]:
        raise ValueError("one of its names or notes is not text")
    if len(saved.shape) not in (2, 3) or not all(type(n) is int and n > 0 for n in saved.shape):
        raise ValueError("its shape is not an image's")
    if math.prod(saved.shape) > saved.settings.max_pixels:
        raise ValueError("its shape is larger than its own settings allow")
    if not saved.posteriors or {len(clusters), len(saved.names), len(saved.colors)} != {saved.k}:
        raise ValueError("it lacks its indices or clusters")
    for each in clusters:
        sizes = each.label, each.pixels, each.fraction, each.area_mm2 or 0, each.volume_ml or 0
        if not each.center or min(sizes) < 0 or not math.isfinite(sum([*sizes, *each.center])):
            raise ValueError("its clusters' sizes are not numbers")
    for name in record["outputs"].values():
        if Path(name).anchor or ".." in PureWindowsPath(name).parts:
            raise ValueError(f"it names a file outside its own folder, {name}")
    rows = [vars(row) for rows in saved.measurements().values() for row in rows]
    amounts = [size for row in rows for name, size in row.items() if name.endswith(("_ml", "_mm"))]
    if not math.isfinite(sum(filter(None, [saved.icv_ml, *amounts]))):
        raise ValueError("its measurements are not numbers")
    if saved.settings.lesions:
        saved.lesions()
    if not all(isinstance(each, str) for each in record.get("checksums", {}).values()):
        raise ValueError("its checksums are not text")
    if not isinstance(record.get("shared_fit") or "", str):
        raise ValueError("the name of its fit is not text")
    list(map(str, [saved.verdict, model_of(saved), *saved.channel_alignments]))
    stored_edits(saved)
