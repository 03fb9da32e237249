"""A stored result as a `Segmentation`, made from its maps with no fit."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from .._support.threads import in_parallel
from .._support.types import Array
from ..brain.lesions.rows import KINDS
from ..brain.presets import measure_brain
from ..brain.stored import StoredBrain
from ..cluster.partitions import HardPartition
from ..cluster.points import Points
from ..errors import BcviError, DataError, ReadError
from ..image.scan import Scan, channels_last, sample_pixels, take_slice
from ..image.sizes import volume_ml
from ..indices.fits import Fits
from ..io.loading import load_scan
from ..pipeline.inputs import load_inputs
from ..pipeline.stages import Stages
from ..pipeline.stored import SettledSelection, StoredLabelling, StoredParts
from ..segmentation.features import Features
from ..segmentation.labelling import Labelling, SmoothLabelling
from ..segmentation.palettes import distinct_colours
from ..segmentation.pixel_table import PixelTable, with_background
from ..segmentation.preprocessing import Inputs, Pixels
from ..selection.selection import Evidence, Problem
from ..settings.imaging import ReadOptions
from ..settings.settings import Settings
from .keeping import has_content
from .manual_edits import find_changed_maps
from .saved_result import SavedResult, read_map, record_of, stored_edits
from .segmentation import Segmentation

if TYPE_CHECKING:
    from ..brain.segmentation import BrainSegmentation

_RANGE_SAMPLE = 200_000


def restore_result(
    saved: SavedResult, scan: Scan, settings: Settings | None = None
) -> Segmentation:
    """``scan`` is as it was read, and ``settings`` are the saved ones if its files have moved.

    The maps hold the stored edits already, so laying those over it again changes nothing.
    """
    settings, record = settings or saved.settings, record_of(saved)
    shown = scan if settings.slice is None else take_slice(scan, settings.slice)
    maps = _read_maps(saved)
    labels = maps["labels"]
    brain = _restore_brain(saved, maps, scan, settings) if "structures" in maps else None
    mask = np.logical_or.reduce([maps[kind] > 0 for kind in maps if kind != "structures"])
    centers = np.array([each.center for each in saved.clusters()], float)
    pixels = _stand_in_pixels(shown, mask, centers, record["features"])
    points = Points.from_rows(pixels.feature_values)
    partition = HardPartition(pixels.feature_values, points)
    fits = Fits.of(points, {saved.k: partition}, settings, settings.seed)
    evidence = Evidence(Problem(points, saved.posterior.n), fits, {})
    selection = SettledSelection(
        settings, evidence, saved.posteriors, saved.verdict, saved.shortcuts
    )
    labelling = StoredLabelling(
        Labelling(pixels, partition),
        0,
        labels,
        tuple(saved.names),
        brain,
        partial(_read_memberships, saved),
    )
    is_edited = saved.edited or bool(find_changed_maps(saved))
    parts = StoredParts(
        labelling, _colours(saved), saved.warnings, is_edited, record, saved.outputs
    )
    return Segmentation(
        Stages(Inputs(scan), pixels, selection, SmoothLabelling, brain, record["shared_fit"], parts)
    )


def _read_maps(saved: SavedResult) -> dict[str, Array]:
    """By kind. The mask only adds what was painted as no cluster, so it may be missing."""
    largest = {"labels": saved.k, "structures": 255, "lesions": len(KINDS), "mask": 255}
    kinds = [kind for kind in largest if kind in saved.outputs]
    kinds = [kind for kind in kinds if kind != "mask" or has_content(saved.outputs[kind])]

    def read(kind: str) -> Array:
        labels = read_map(saved, kind)
        is_whole = labels.dtype.kind != "f" or not (labels % 1).any()
        if not (is_whole and labels.min() >= 0 and labels.max() <= largest[kind]):
            raise ReadError(f"{saved.outputs[kind]} has labels that its result does not know.")
        return labels.astype(np.uint8, copy=False)

    return dict(zip(kinds, in_parallel(read, kinds), strict=True))


def _stand_in_pixels(scan: Scan, mask: Array, centers: Array, kind: str) -> Pixels:
    """Only the mask, and a scale for the centres. The pixels' values are never counted."""
    sample = sample_pixels(scan, _RANGE_SAMPLE)
    ends = [*centers.ravel(), *np.nanquantile(sample[np.isfinite(sample)], (0, 1))]
    low, high = (np.full(centers.shape[1], each) for each in (min(ends), max(ends)))
    white = 255.0 if scan.data.dtype == np.uint8 else max(*high, 1.0)
    span = np.full(len(low), white if kind == "lab" else 1.0)
    table = PixelTable(mask.view(np.uint8), centers, np.ones(len(centers)))
    return Pixels(scan, table, Features(kind, low, high, np.zeros(len(low)), span), ())


def _colours(saved: SavedResult) -> dict[str, Array]:
    colours, palette = np.array(saved.colors, np.uint8), saved.settings.palette
    if palette == "mean" and np.array_equal(colours, distinct_colours(saved.k)):
        return {}  # up to version 3 these were stored, whatever had been drawn
    return {palette: with_background(colours)}


def _read_memberships(saved: SavedResult) -> Array | None:
    if path := saved.outputs.get("memberships"):
        shares = channels_last(load_scan(path, ReadOptions(volume="all")))
        return shares.reshape(*saved.shape, saved.k).astype(np.float32)
    if "membership_1" not in saved.outputs:
        return None
    layers = [read_map(saved, f"membership_{n}") for n in range(1, saved.k + 1)]
    return np.stack(layers, axis=-1).astype(np.float32) / np.iinfo(np.uint16).max


def _restore_brain(
    saved: SavedResult, maps: dict[str, Array], scan: Scan, settings: Settings
) -> StoredBrain:
    erased, one_voxel_ml = stored_edits(saved).mask, volume_ml(scan, 1)
    inputs: Callable[[], Inputs] = cache(partial(load_inputs, scan, settings))

    def load_flair() -> Scan:
        with suppress(BcviError):  # the scan will do, if its channels are gone
            return (scan, *inputs().channels)[-1]
        return scan

    @cache
    def fit_atlas() -> "BrainSegmentation":
        brain, _ = measure_brain(inputs(), settings)
        if not brain:
            raise DataError("This needs the atlas, which no longer fits the scan.")
        return brain.brain_segmentation

    return StoredBrain(
        scan,
        maps["labels"],
        maps["structures"],
        maps.get("lesions"),
        saved.structures(),
        saved.measurements().get("lesions", []),
        round(saved.icv_ml / one_voxel_ml) if saved.icv_ml and one_voxel_ml else None,
        erased.places[erased.values == 0],
        load_flair,
        fit_atlas,
    )
