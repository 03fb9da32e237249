"""A picture in a folder that has fewer colours than were asked for, or only one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.text import counted
from ..bayes.posterior import Posterior, update
from ..bayes.priors import prior_of
from ..cluster.partitions import HardPartition
from ..indices.fits import Fits
from ..indices.table import expand
from ..labelling.stages import Stages
from ..preparing.pixels import Inputs
from ..preparing.problem import problem_of
from ..scan.scan import is_picture
from ..selection import Evidence, Selection, evidence_of, select
from ..settings import Settings, fixed_k
from .preparation import prepared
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
        prior, undefined = prior_of(self.settings, self.settings.kmax), np.array([np.nan])
        indices = (formula.index for formula in expand(self.settings.index))
        return {each.name: update(prior, undefined, 1, each.best, each.name) for each in indices}

    @property
    def verdict(self) -> str:
        return f"k = {self.k}: the picture has only {counted(self.k, 'colour')}."

    @property
    def warnings(self) -> list[str]:
        return []


def with_every_colour(inputs: Inputs, settings: Settings) -> Segmentation | None:
    """None if it has colours enough, or is a scan, where so few values are a fault."""
    if settings.preset or not is_picture(inputs.scan):
        return None
    pixels, model = prepared(inputs, settings)
    problem = problem_of(pixels, settings)
    points = problem.points
    if len(points) >= (fixed_k(settings) or 2):
        return None
    if len(points) > 1:
        evidence = evidence_of(select(problem, settings.replace(k=len(points))))
    else:
        fits = Fits.of(points, {1: HardPartition(points.values, points)}, settings, settings.seed)
        evidence = Evidence(problem, fits, {})
    return Segmentation(Stages(inputs, pixels, _EveryColour(settings, evidence), model))
