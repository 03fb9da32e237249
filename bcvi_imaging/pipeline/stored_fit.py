"""One scan of a shared fit, opened again with the centres and labels that its study gave it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .._support.types import Array
from ..cluster.partitions import SoftPartition
from ..indices.fits import Fits
from ..segmentation.clustering_problem import make_problem
from ..segmentation.cohort_pool import match_channels
from ..segmentation.features import Features
from ..segmentation.labelling import Labelling, SmoothLabelling, StoredLabelling
from ..segmentation.preprocessing import Pixels
from ..segmentation.stages import SharedCentres, Stages
from ..selection.posterior import Posterior
from ..selection.selection import Evidence, Selection, evidence_of, select
from ..settings.settings import effective_settings
from .segmentation import Segmentation, stages_of


@dataclass(frozen=True, eq=False)
class StoredFit:
    fit_id: str
    features: str
    centers: Array  # in the input's units
    posteriors: Mapping[str, Posterior]
    labels: Array | None  # None if their file is gone


def with_stored_fit(own: Segmentation, stored: StoredFit) -> Segmentation:
    """``own`` is the scan fitted alone. Every other k is still fitted so."""
    stages, settings, k = stages_of(own), own.settings, len(stored.centers)
    if stages.model is not SmoothLabelling:  # a tissue model fits its own centres in any case
        shared = SharedCentres(stored.fit_id, (stages.partition(None),))
        return Segmentation(replace(stages, shared=shared))
    pixels = _with_room_for(stages.pixels, stored)
    prior_n = next(iter(stored.posteriors.values())).n
    problem = replace(make_problem(pixels, settings), prior_n=prior_n)
    alone = evidence_of(select(problem, settings))
    partition = SoftPartition(
        pixels.features.of(stored.centers), problem.points, settings.fuzzifier
    )
    partitions = {each.k: each.partition for each in alone.fits.by_k.values()} | {k: partition}
    scores = {
        name: replace(score, values=dict(enumerate(stored.posteriors[name].values.tolist(), 2)))
        for name, score in alone.scores.items()
    }
    fits = Fits.of(problem.points, partitions, settings, settings.seed)
    labelling = None
    if stored.labels is not None:
        strength = effective_settings(settings).smooth
        labelling = StoredLabelling(Labelling(pixels, partition), strength, stored.labels)
    shared = SharedCentres(stored.fit_id, (partition,), labelling)
    selection = Selection(settings, Evidence(problem, fits, scores))
    return Segmentation(Stages(stages.inputs, pixels, selection, stages.model, shared))


def _with_room_for(pixels: Pixels, stored: StoredFit) -> Pixels:
    """A scan that lacks one of the study's tissues has a centre beyond its own range."""
    table, features, centers = pixels.table, pixels.features, stored.centers
    values = match_channels(stored.features, centers.shape[1], features.kind, table.values)
    if features.kind != stored.features:  # a grey picture among colour ones
        is_8_bit = pixels.scan.data.dtype == np.uint8
        features = Features.fitted(
            stored.features, values, table.counts, inverted=pixels.scan.inverted, eight_bit=is_8_bit
        )
    low = np.minimum(features.low, centers.min(axis=0))
    high = np.maximum(features.high, centers.max(axis=0))
    features = replace(features, low=low, high=high)
    return replace(pixels, table=replace(table, values=values), features=features)
