"""From a scan's pixels to the points that are clustered, and the shortcuts taken."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._support.golden_ratio import golden_shares
from .._support.text import format_shape
from .._support.types import Array
from ..cluster.points import Points
from ..cluster.summary import summarise
from ..errors import DataError, LimitError
from ..image.planes import resize_nearest
from ..indices.scoring import cost_of
from ..indices.table import Cost, expand_indices
from ..selection.selection import Problem
from ..settings.imaging import PAPER_PIXELS
from ..settings.settings import Settings
from .features import Features
from .preprocessing import Pixels

FLOAT_LEVELS = 4096
COLOUR_CELLS = 16_384
_GREY_PAIR_POINTS = 65_536
_MOST_EXACT_PAIR_POINTS = 250_000


def downsample_counts(pixels: Pixels, settings: Settings) -> tuple[Array, Array, list[str]]:
    """The codes and counts that choose k, and the shortcut, if the image was resized for that."""
    table, codes, counts = pixels.table, pixels.table.codes, pixels.table.counts
    shortcuts = []
    if isinstance(settings.downsample, int):
        codes = resize_nearest(codes, tuple(min(side, settings.downsample) for side in codes.shape))
        if codes.shape != table.codes.shape:
            counts = np.bincount(codes.ravel(), minlength=len(counts) + 1)[1:]
            size = format_shape(codes.shape)
            shortcuts.append(f"k and the centres come from the image resized to {size}.")
            if np.count_nonzero(counts) < 2 <= len(table.counts):
                raise DataError(f"Only one value or none is left at {size}. Use downsample auto.")
    return codes, counts, shortcuts


def make_problem(pixels: Pixels, settings: Settings) -> Problem:
    """What to fit and score, under the ``downsample`` setting."""
    codes, counts, shortcuts = downsample_counts(pixels, settings)
    points = make_points(pixels.feature_values, counts, pixels.features)
    if settings.downsample == "off":
        return Problem(points, min(points.n, PAPER_PIXELS), pair_points=None, standardize=True)
    problem = bounded_problem(points, pixels.is_float, shortcuts)
    if points.n_features == 1:
        return problem
    return replace(problem, sampler=partial(_spread_sample, codes, points))


def make_points(features: Array, counts: Array, scale: Features) -> Points:
    return replace(Points.from_rows(features, counts), brightness=scale.brightness)


def bounded_problem(points: Points, is_float: bool, shortcuts: list[str]) -> Problem:
    """The shortcuts of ``downsample="auto"``."""
    problem = partial(Problem, prior_n=min(points.n, PAPER_PIXELS), standardize=True)
    notes = tuple(shortcuts)
    if points.n_features == 1:
        if is_float and len(points) > FLOAT_LEVELS:
            points = summarise(points, FLOAT_LEVELS)
            notes += (f"Floating-point values were pooled to {len(points):,} levels.",)
        return problem(points, pair_points=_GREY_PAIR_POINTS, shortcuts=notes)
    if len(points) > COLOUR_CELLS:
        notes += (f"{len(points):,} distinct values were pooled to {COLOUR_CELLS:,} for the fit.",)
    return problem(points, fit_points=COLOUR_CELLS, pair_points=PAPER_PIXELS, shortcuts=notes)


def check_pair_limit(problem: Problem, settings: Settings) -> None:
    points = problem.points
    sampled = min(len(points), settings.sampling * points.n)
    if problem.pair_points is not None or sampled <= _MOST_EXACT_PAIR_POINTS:
        return
    for formula in expand_indices(settings.index):
        if cost_of(formula, settings, points.n_features) is Cost.PAIRS:
            raise LimitError(
                f"{formula.index.name} on every pair of {len(points):,} distinct values would "
                "take too long. Use --downsample auto, or an index without pairs, such as XB."
            )


def _spread_sample(codes: Array, points: Points, size: int) -> tuple[Array, Array]:
    """Real pixels at even steps through the mask, offset so that they do not line up in columns."""
    inside = codes[codes > 0]
    places = ((np.arange(size) + golden_shares(size)) * (len(inside) / size)).astype(np.intp)
    return np.unique(points.point_of_row[inside[places] - 1], return_counts=True)
