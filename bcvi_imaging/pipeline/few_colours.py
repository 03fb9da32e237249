"""A picture in a folder that has fewer colours than were asked for, or only one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.text import format_count
from ..cluster.partitions import HardPartition
from ..image.scan import is_picture
from ..indices.fits import Fits
from ..indices.table import expand_indices
from ..segmentation.clustering_problem import make_problem
from ..segmentation.preprocessing import Inputs
from ..segmentation.stages import Stages
from ..selection.posterior import Posterior, compute_posterior
from ..selection.priors import make_prior
from ..selection.selection import Evidence, Selection, evidence_of, select
from ..settings.settings import Settings, fixed_k
from .preparation import prepare_scan
from .segmentation import Segmentation


@dataclass(frozen=True, eq=False, repr=False)
class _EveryColour(Selection):
    """Each colour is a cluster, whatever k the settings fix."""

    @property
    def k(self) -> int:
        return len(evidence_of(self).problem.points)

    @cached_property
    def posteriors(self) -> dict[str, Posterior]:
        if self.k > 1:
            return Selection(self.settings, evidence_of(self)).posteriors
        prior, undefined = make_prior(self.settings, self.settings.kmax), np.array([np.nan])
        indices = (formula.index for formula in expand_indices(self.settings.index))
        return {
            each.name: compute_posterior(prior, undefined, 1, each.best, each.name)
            for each in indices
        }

    @property
    def verdict(self) -> str:
        return f"k = {self.k}: the picture has only {format_count(self.k, 'colour')}."

    @property
    def warnings(self) -> list[str]:
        return []


def segment_few_colours(inputs: Inputs, settings: Settings) -> Segmentation | None:
    """None if it has colours enough, or is a scan, where so few values are a fault."""
    if settings.preset or not is_picture(inputs.scan):
        return None
    pixels, model = prepare_scan(inputs, settings)
    problem = make_problem(pixels, settings)
    points = problem.points
    if len(points) >= (fixed_k(settings) or 2):
        return None
    if len(points) > 1:
        evidence = evidence_of(select(problem, settings.replace(k=len(points))))
    else:
        fits = Fits.of(points, {1: HardPartition(points.values, points)}, settings, settings.seed)
        evidence = Evidence(problem, fits, {})
    return Segmentation(Stages(inputs, pixels, _EveryColour(settings, evidence), model))
