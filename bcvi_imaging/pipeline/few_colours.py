"""A picture in a folder that has fewer colours than were asked for, or only one."""

import numpy as np

from .._support.text import format_count
from ..cluster.partitions import HardPartition
from ..image.scan import is_picture
from ..indices.fits import Fits
from ..indices.table import expand_indices
from ..segmentation.clustering_problem import make_problem
from ..segmentation.preprocessing import Inputs
from ..selection.posterior import compute_posterior
from ..selection.priors import make_prior
from ..selection.selection import Evidence, evidence_of, select
from ..settings.settings import Settings, fixed_k
from .run import prepare_scan
from .stages import Stages
from .stored import SettledSelection


def segment_few_colours(inputs: Inputs, settings: Settings) -> Stages | None:
    """None if it has colours enough, or is a scan, where so few values are a fault."""
    if settings.preset or not is_picture(inputs.scan):
        return None
    pixels, guidance = prepare_scan(inputs, settings)
    problem = make_problem(pixels, settings)
    points = problem.points
    if len(points) >= (fixed_k(settings) or 2):
        return None
    if (k := len(points)) > 1:
        found = select(problem, settings.replace(k=k))
        evidence, posteriors = evidence_of(found), found.posteriors
    else:
        fits = Fits.of(points, {1: HardPartition(points.values, points)}, settings, settings.seed)
        prior, undefined = make_prior(settings, settings.kmax), np.array([np.nan])
        indices = [formula.index for formula in expand_indices(settings.index)]
        evidence = Evidence(problem, fits, {})
        posteriors = {
            each.name: compute_posterior(prior, undefined, 1, each.best, each.name)
            for each in indices
        }
    verdict = f"k = {k}: the picture has only {format_count(k, 'colour')}."
    selection = SettledSelection(settings, evidence, posteriors, verdict, list(problem.shortcuts))
    return Stages(inputs, pixels, selection, guidance.model)
