"""What the page of a segmentation study says of each flag, of the whole and of each input."""

from collections.abc import Iterator
from html import escape
from pathlib import Path

from ...brain.measurements import MEASUREMENTS
from ...brain.presets import ATLAS, BRIGHTNESS
from ...image.sizes import format_cluster_sizes
from ...io.naming import is_stamped
from ...selection.verdict import NEAR_TIE
from ..html import href, note, paragraphs, text
from .entry import SegmentationEntry
from .qc import (
    CHANGED_MAPS,
    DOUBTFUL,
    OLDER_VERSION,
    OTHER_FIT,
    OTHER_MODEL,
    TIED,
    UNUSUAL,
    StudyQC,
)

INDEX_PAGE, CHANGE_PAGE = "index.html", "change.html"
SECTIONS = {
    CHANGED_MAPS: "Later runs keep these, unless you add --overwrite. To measure a changed map, "
    "use bcvi compare.",
    OTHER_FIT: "To get one fit, give all the inputs in one run with --shared-k.",
    DOUBTFUL: "The scan, the brain mask or the atlas's fit has a fault. Each overview shows it.",
    OTHER_MODEL: "To get one model, segment all the inputs again with the same settings. "
    "An edited result is kept unless you add --overwrite.",
    OLDER_VERSION: "To get one version, segment these again with --overwrite, which drops edits.",
    UNUSUAL: "Far from the rest of the study. That may be real, or a wrong mask or label.",
    TIED: f"The runner-up's BCVI is within {NEAR_TIE} of the best k's.",
}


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
