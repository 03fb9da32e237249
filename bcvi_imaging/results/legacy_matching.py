"""Whether a scan fits a result that holds no hash of its pixels, as those up to 0.2 do not."""

import numpy as np

from .._support.types import Array
from ..errors import BcviError
from ..io.loading import only_source
from ..io.sources import Source
from ..pipeline.stages import stages_of
from ..settings.imaging import companion_files
from ..settings.settings import Settings
from .fingerprints import run_fingerprint
from .saved_result import SavedResult, source_record, stored_edits
from .segmentation import Segmentation, with_edits

_ROUNDING = 1e-6  # as a share of the largest number compared
_SLACK = 0.04  # in the share of labels that are those of the nearest centre


def has_same_files(saved: SavedResult, source: Source, settings: Settings) -> bool | None:
    """By the fingerprint of a run. None if there is none, or a shared fit is mixed into it."""
    stored = source_record(saved).get("fingerprint")
    if not stored or settings.shared_k:
        return None
    sources = [source, *(only_source(path)[0] for path in companion_files(settings))]
    return bool(run_fingerprint(each.fingerprint() for each in sources) == stored)


def gives_same_result(saved: SavedResult, result: Segmentation) -> bool:
    """``result`` is a new fit with the saved settings, which the same pixels would repeat."""
    if not are_close(saved.spacing or (), result.scan.spacing or ()):
        return False
    if saved.k not in result.k_values:
        return False
    if saved.settings.shared_k:  # one scan cannot repeat a study's fit
        return _labels_follow_centres(saved, result)
    centres = with_edits(result, stored_edits(saved)).centers(saved.k)
    has_same_centres = are_close([cluster.center for cluster in saved.clusters()], centres)
    return has_same_centres or are_close(saved.posterior.values, result.posterior.values)


def gives_same_sizes(saved: SavedResult, result: Segmentation) -> bool:
    """To a thousandth, since another computer may round a few voxels the other way."""
    if saved.k not in stages_of(result).selection.partitions:
        return False
    again = with_edits(result, stored_edits(saved)).clusters(saved.k)
    before, now = (np.array([c.pixels for c in each]) for each in (saved.clusters(), again))
    return bool(np.abs(before - now).sum() <= 1e-3 * before.sum())


def are_close(stored: object, new: object) -> bool:
    before, now = np.asarray(stored, float), np.asarray(new, float)
    margin = _ROUNDING * np.abs(before[np.isfinite(before)]).max(initial=0)
    return before.shape == now.shape and np.allclose(before, now, 0, margin, equal_nan=True)


def _labels_follow_centres(saved: SavedResult, result: Segmentation) -> bool:
    """About as well as the scan's own labels follow its own, which allows for smoothing."""
    centres = np.array([cluster.center for cluster in saved.clusters()], float)
    own = result.centers(saved.k)
    if centres.shape != own.shape:
        return False
    try:
        labels = saved.labels()
    except (BcviError, ValueError):  # they were left behind, or are another result's
        return False
    usual = _agreement(result, result.labels(saved.k), own)
    return _agreement(result, labels, centres) >= usual - _SLACK


def _agreement(result: Segmentation, labels: Array, centres: Array) -> float:
    pixels = stages_of(result).pixels
    values = pixels.feature_values
    gaps = [((values - each) ** 2).sum(axis=1) for each in pixels.features.of(centres)]
    nearest = np.append(0, 1 + np.argmin(gaps, axis=0)).astype(np.uint8)[pixels.table.codes]
    return float((nearest == labels)[(nearest > 0) | (labels > 0)].mean())
