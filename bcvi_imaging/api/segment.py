"""The three jobs on an image: segmenting it, finding its brain and outlining a lesion."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.progress import report, reporting
from .._support.types import Array, FilePath, Progress
from ..errors import warn_caller
from ..image.scan import Scan
from ..pipeline.companions import settings_for_scan
from ..pipeline.inputs import as_scan, load_inputs, read_other_volume, take_in_memory
from ..pipeline.resolve_settings import image_settings
from ..results.region import Region
from ..results.segmentation import Segmentation, segment_inputs
from ..segmentation.masks import FoundMask, resolve_mask
from ..settings.imaging import IN_MEMORY
from ..settings.settings import DEFAULTS, Settings

_FITTED_ALONE = "This scan got its own centres: shared_k takes effect only in run_study."


def segment(
    image: Scan | FilePath | ArrayLike,
    *,
    settings: Settings = DEFAULTS,
    channel_axis: int | str | None = "auto",
    spacing: float | tuple[float, ...] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Segmentation:
    """Segment an image or a volume for each k, and say how probable each k is.

    Parameters
    ----------
    image : `Scan`, path or array
    settings : `Settings`
        Options to start from, such as those of a loaded result. Another scan's mask and
        channels are exchanged for this one's own, or else it is an error.
    channel_axis : int or None
        For an array: its colour axis, or None if it has none. Left out, a last axis of length
        3 or 4 is taken as RGB or RGBA, with a warning.
    spacing : tuple, optional
        Millimetres along each spatial axis, for an array or a file that gives none.
    progress : callable, optional
        Called with (fraction done, message). It may raise `Cancelled`.
    **options
        The options of ``bcvi segment``, such as ``index="WP"``, ``prior="few"``, ``kmax=8`` and
        ``mask="nonzero"``. ``mask`` and ``channel`` also take arrays and scans.

    References
    ----------
    Preedasawakul and Wiroonsri (2025). A Bayesian cluster validity index. Computational Statistics
    & Data Analysis 202, 108053.

    Zhang, Brady and Smith (2001), doi:10.1109/42.906424. For the brain preset's tissue model.

    Examples
    --------
    >>> tones = np.repeat([10, 100, 200], 400).reshape(30, 40)
    >>> result = segment(tones + np.random.default_rng(0).normal(0, 3, tones.shape))
    >>> result.k, result.labels()[::10, 0].tolist()
    (3, [1, 2, 3])
    """
    mask, channels = take_in_memory(options)
    settings = image_settings(
        options if spacing is None else options | {"spacing": spacing}, settings
    )
    is_path = isinstance(image, str | os.PathLike)
    if "volume" in options and settings.volume and not is_path:
        image = read_other_volume(image, settings)
    with reporting(progress):
        scan = as_scan(image, settings, channel_axis)
        settings = settings_for_scan(scan, settings)
        named = zip(channels, settings.channel, strict=False)  # with any pattern filled in
        channels = [given if name == IN_MEMORY else name for given, name in named]
        result = segment_inputs(load_inputs(scan, settings, mask, channels), settings)
        report(1, "Done")
    warn_caller([*result.warnings, *([_FITTED_ALONE] if settings.shared_k else [])])
    return result


def brain_mask(
    image: Scan | FilePath | ArrayLike,
    *,
    spacing: float | tuple[float, ...] | None = None,
    progress: Progress | None = None,
) -> Array:
    """The brain of an MRI of a head, or of one axial slice, as a bool array in the scan's shape.

    A template of the Colin27 head is fitted by mutual information, and its edge is
    moved to the skull by a minimum cut. A scan that is already stripped keeps its brain. A
    doubtful fit gives a warning, and an image that is clearly no head a `DataError`.

    Parameters
    ----------
    spacing : tuple, optional
        For an array: millimetres along each axis. Without it, the head is taken to be of the
        usual size.

    References
    ----------
    Holmes et al. (1998), doi:10.1097/00004728-199803000-00032.
    """
    from ..brain.extraction.stripping import extract_brain  # with SciPy, which is slow to import

    with reporting(progress):
        scan = as_scan(image, DEFAULTS.replace(spacing=spacing))
        inside, notes = resolve_mask([scan], FoundMask(*extract_brain(scan)))
        report(1, "Done")
    warn_caller([*scan.warnings, *notes])
    return np.array(inside)


def outline(
    image: Scan | FilePath | ArrayLike,
    *,
    box: Sequence[tuple[int, int]] | None = None,
    inside: Sequence[Sequence[int]] = (),
    outside: Sequence[Sequence[int]] = (),
    channel: Any = (),
    align: bool | None = None,
    channel_axis: int | str | None = "auto",
    spacing: float | tuple[float, ...] | None = None,
) -> Region:
    """Outline and measure a lesion on a slice or in a volume, from a box, points, or both.

    Minimum cuts alternate with learning the lesion's values, as in GrabCut.
    The same input always gives the same outline.

    Parameters
    ----------
    box : (start, stop) for each axis, as in a slice
        The lesion lies within it. It grows to hold any point inside.
    inside, outside : lists of array indices
        Each ends on its side. Without a box, put the first inside near the lesion's middle.
    channel : path, `Scan` or array, or a list of them
        Further contrasts.
    align, channel_axis, spacing
        As in `segment`.

    References
    ----------
    Boykov and Kolmogorov (2004), doi:10.1109/TPAMI.2004.60.

    Rother, Kolmogorov and Blake (2004), doi:10.1145/1015706.1015720.

    Examples
    --------
    >>> image = np.pad(np.ones((20, 30)), 40)
    >>> region = outline(image, inside=[(50, 55)], spacing=0.5)
    >>> round(region.area_mm2, -1)
    150.0
    """
    from ..regions.prompts import outline_region  # with SciPy, which is slow to import

    scan = as_scan(image, DEFAULTS.replace(spacing=spacing), channel_axis)
    channels = take_in_memory({"channel": channel})[1]
    inputs = load_inputs(scan, DEFAULTS.replace(align=align), None, channels)
    notes = tuple(note for each in (scan, *inputs.channels) for note in each.warnings)
    region = outline_region(replace(scan, warnings=notes), inputs.channels, box, inside, outside)
    warn_caller(notes)
    return Region(**vars(region))
