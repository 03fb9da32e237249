"""One k and one set of centres for many scans."""

import hashlib
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._support.text import format_count
from ..indices.fits import Fits
from ..segmentation.cohort_pool import (
    CohortPool,
    match_channels,
    percentile_scale,
    require_polarity,
)
from ..segmentation.features import Features
from ..segmentation.preprocessing import Inputs
from ..selection.selection import Selection, evidence_of, select
from ..settings.settings import Settings
from .run import prepare_scan
from .stages import Stages

_NARROW = 0.2  # of the study's range of values
_OTHER_SCALE = (
    "Its values cover only a small part of the study's range. If it is on another scale, the "
    "shared centres do not suit it: try --common-scale."
)


@dataclass(frozen=True, eq=False)
class SharedFit:
    features: Features
    selection: Selection
    scans: int

    @classmethod
    def of(cls, pool: CohortPool, settings: Settings) -> Self:
        features, problem = pool.problem()
        selection = select(problem, settings)
        # Without the sums behind the scores, which are large, and would be sent with every job.
        bare = Fits.of(problem.points, selection.partitions, settings, settings.seed)
        evidence = replace(evidence_of(selection), fits=bare)
        return cls(features, Selection(settings, evidence), pool.scans)

    @property
    def fingerprint(self) -> str:
        fitted = [part.centers for part in self.selection.partitions.values()]
        arrays = [self.features.offset, self.features.span, np.array(self.scans), *fitted]
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()

    def apply_to(self, inputs: Inputs) -> Stages:
        own, guidance = prepare_scan(inputs, self.selection.settings)
        require_polarity(bool(self.features.span[0] < 0), own.scan.inverted)
        values = match_channels(
            self.features.kind, len(self.features.low), own.features.kind, own.table.values
        )
        features = self.features
        if self.selection.settings.common_scale:  # so that its centres stay in its own units
            low, span = percentile_scale(own)
            moved = {
                name: low + span * getattr(features, name) for name in ("low", "high", "offset")
            }
            features = replace(features, span=span * features.span, **moved)
        pixels = replace(own, table=replace(own.table, values=values), features=features)
        covered = np.ptp(values.clip(features.low, features.high), axis=0).max()
        if covered < _NARROW * (features.high - features.low).max():
            pixels = replace(pixels, warnings=(*pixels.warnings, _OTHER_SCALE))
        model, atlas, fit_id = guidance.model, guidance.atlas, self.fingerprint[:16]
        return Stages(inputs, pixels, self.selection, model, atlas, fit_id)

    def __str__(self) -> str:
        return f"k = {self.selection.k} for all, pooled from {format_count(self.scans, 'input')}."
