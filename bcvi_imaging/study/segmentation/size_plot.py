"""The sizes across a study, as a strip of dots for each cluster and each measured size."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from ..entry import OK
from ..html import DotStrip, strip_plot, text
from .qc import SizeKey, StudyQC

_MOST_CLUSTER_ROWS, _LONGEST_NAME = 16, 20


def render_size_plots(qc: StudyQC) -> Iterator[str]:
    """One plot for each unit, of the clusters that most inputs have, and then the measurements'."""
    if qc.statuses[OK] < 2:
        return
    yield '<h2>Sizes across the study</h2><p class="quiet">A dot for each input, red if it is '
    yield "unusual, and a line at the median.</p>\n"
    clusters = [key for key in qc.sizes if not key.plot]
    common = sorted(clusters, key=lambda key: -len(qc.sizes[key]))[:_MOST_CLUSTER_ROWS]
    common.sort(key=lambda key: (key.unit, key.k == 0, key[:-1]))
    plots = defaultdict(list)
    for key in common + [key for key in qc.sizes if key.plot]:
        plots[key.plot, key.unit].append(key)
    for (heading, unit), keys in plots.items():
        if heading:
            yield f"<h3>{text(heading)}</h3>"
        yield strip_plot(list(_make_strips(qc, keys)), unit)


def _make_strips(qc: StudyQC, keys: list[SizeKey]) -> Iterator[DotStrip]:
    has_several_k = len({key.k for key in keys} - {0}) > 1
    for key in keys:
        name = key.name[:_LONGEST_NAME]
        if has_several_k and key.k:
            name += f" of {key.k}"
        if qc.is_mixed and key.model and not key.plot:
            name += f", {key.model}"
        if qc.mixed_versions:
            name += f", v{key.version}"
        yield DotStrip(name, qc.sizes[key], partial(qc.is_unusual, key))
