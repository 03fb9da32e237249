"""The sizes across a study, as an SVG strip for each cluster and each main structure."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby

from ..html import DotStrip, strip_plot
from .qc import CLUSTERS, DEEP_STRUCTURES, LARGE_STRUCTURES, LESIONS, SizeKey, StudyQC

_MOST_ROWS = 16
_HEADINGS = {
    LARGE_STRUCTURES: "<h3>Large structures, both sides together</h3>",
    DEEP_STRUCTURES: "<h3>Deep structures, both sides together</h3>",
    LESIONS: "<h3>Marked as lesions, in total</h3>",
}


def render_size_plots(review: StudyQC) -> Iterator[str]:
    """One plot for each unit, of the clusters that most inputs have, and two of structures."""
    clusters = [measure for measure in review.sizes if measure.group == CLUSTERS]
    common = sorted(clusters, key=lambda measure: -len(review.sizes[measure]))[:_MOST_ROWS]
    shown = sorted(common + [measure for measure in review.sizes if measure.group != CLUSTERS])
    for (group, unit), measures in groupby(shown, key=lambda each: (each.group, each.unit)):
        yield _HEADINGS.get(group, "")
        yield _plot(review, unit, sorted(measures, key=lambda measure: measure.k == 0))


def _plot(review: StudyQC, unit: str, measures: list[SizeKey]) -> str:
    has_several_k, strips = len({measure.k for measure in measures} - {0}) > 1, []
    for measure in measures:
        name = measure.name[:20] + f" of {measure.k}" * (has_several_k and measure.k > 0)
        name += f", {measure.model}" * bool(
            review.is_mixed and measure.model and measure.group == CLUSTERS
        )
        strips.append(DotStrip(name, review.sizes[measure], partial(review.is_unusual, measure)))
    return strip_plot(strips, unit)
