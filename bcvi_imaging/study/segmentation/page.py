"""What the page of a segmentation study says of the whole, of its sizes and of each input."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from html import escape
from pathlib import Path

from ...brain.measurements import MEASUREMENTS
from ...brain.presets import ATLAS, BRIGHTNESS
from ...image.sizes import format_cluster_sizes
from ...io.naming import is_stamped
from ..entry import OK
from ..html import DotStrip, href, note, paragraphs, strip_plot, text
from .entry import SegmentationEntry
from .qc import SizeKey, StudyQC

INDEX_PAGE, CHANGE_PAGE = "index.html", "change.html"
_MOST_CLUSTER_ROWS, _LONGEST_NAME = 16, 20


def render_notices(qc: StudyQC, folder: Path) -> Iterator[str]:
    if is_stamped(folder / CHANGE_PAGE):
        yield f'<p>See also the <a href="{CHANGE_PAGE}">change between visits</a>.</p>\n'
    if qc.is_mixed:
        yield '<p class="notice">This study mixes two models, whose volumes cannot be compared: '
        yield f"{qc.models[ATLAS]:,} measured with the atlas, and "
        yield f"{qc.models[BRIGHTNESS]:,} by brightness alone. "
        yield "The tables' “model” column says which.</p>\n"
    yield paragraphs(qc.remarks, "notice")
    if len(qc.methods) > 1:
        yield '<p class="notice">These results were not all made with the same settings.</p>\n'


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


def render_card(entry: SegmentationEntry, reasons: dict[str, str]) -> str:
    picture = f'<img alt="" src="data:image/png;base64,{escape(entry.thumbnail)}">'
    parts = [
        f'<a href="{href(entry.picture)}">{picture}{text(entry.name)}</a>',
        note(entry.mark.note),
        paragraphs(reasons.values(), "reason"),
        f"<p>{text(entry.verdict)}{' <b>Edited by hand.</b>' if entry.edited else ''}</p>",
    ]
    if entry.clusters[0].volume_ml is not None:
        parts.append(paragraphs([format_cluster_sizes(entry.clusters, entry.icv_ml)], "quiet"))
    for name, rows in entry.measurements.items():
        measurement = MEASUREMENTS[name]
        lines = measurement.headline(rows)
        shown = paragraphs(lines, "quiet")
        if len(lines) > 1:  # folded, to keep the card short
            shown = f"<details><summary>{measurement.title}</summary>{shown}</details>"
        parts.append(shown)
    others = (each for each in entry.warnings if each not in reasons.values())
    return "".join(parts) + paragraphs(others, "warning")
