"""index.html: a self-contained page that leads with what needs a look, and says why."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from html import escape

from ..._support.text import format_count
from ...brain.lesions.rows import format_lesions
from ...image.sizes import format_cluster_sizes
from ...selection.verdict import NEAR_TIE
from .. import unfinished
from ..entry import ATLAS, BRIGHTNESS, StudyEntry
from ..html import FOOT, INCOMPLETE, head, href, table_links, text
from ..marks import CHECKED, EXCLUDED
from ..spool import Spool
from .qc import (
    BROKEN,
    CHANGED_MAPS,
    DOUBTFUL,
    FAILED,
    LAPSED,
    OTHER_FIT,
    OTHER_MODEL,
    PENDING,
    TIED,
    UNUSUAL,
    StudyQC,
)
from .size_plot import render_size_plots

INDEX_PAGE, CHANGE_PAGE = "index.html", "change.html"
_REST = "Results"
_SETTLED = _REST, CHECKED.title(), EXCLUDED.title()
_SECTIONS = {
    FAILED: "Each is listed until a run succeeds with it, or you delete its line in "
    f"{unfinished.UNFINISHED_FILE}.",
    BROKEN: "Segment these inputs again, or delete their files.",
    PENDING: "A run is still going, or was stopped before it reached these.",
    LAPSED: "Look at each again, and mark it anew.",
    CHANGED_MAPS: "Later runs keep these, unless you add --overwrite. To measure a changed map, "
    "use bcvi compare.",
    OTHER_FIT: "To get one fit, give all the inputs in one run with --shared-k.",
    DOUBTFUL: "The scan, the brain mask or the atlas's fit has a fault. Each overview shows it.",
    OTHER_MODEL: "To get one model, segment all the inputs again with the same settings. "
    "An edited result is kept unless you add --overwrite.",
    UNUSUAL: "Far from the rest of the study. That may be real, or a wrong mask or label.",
    TIED: f"The runner-up's BCVI is within {NEAR_TIE} of the best k's.",
    _REST: "",
    CHECKED.title(): "Somebody has looked at each.",
    EXCLUDED.title(): "The plots leave these out. The tables keep them, with their mark.",
}


def render_page(
    entries: Iterable[StudyEntry], review: StudyQC, tables: list[str]
) -> Iterator[bytes]:
    with ExitStack() as stack:
        cards = {title: stack.enter_context(closing(Spool[str]())) for title in _SECTIONS}
        for entry in entries:
            reasons = review.reasons(entry)
            cards[entry.mark.status.title() or next(iter(reasons), _REST)].append(
                _card(entry, reasons)
            )
        yield from map(str.encode, _pieces(cards, review, tables))


def _pieces(cards: dict[str, Spool[str]], review: StudyQC, tables: list[str]) -> Iterator[str]:
    yield head("Segmentation results")
    yield f"<p>{format_count(review.statuses.total(), 'input')}. {table_links(tables)}</p>\n"
    if CHANGE_PAGE in tables:
        yield f'<p>See also the <a href="{CHANGE_PAGE}">change between visits</a>.</p>\n'
    if review.is_partial:
        yield INCOMPLETE
    if review.is_mixed:
        yield '<p class="notice">This study mixes two models, whose volumes cannot be compared: '
        yield f"{review.models[ATLAS]:,} measured with the atlas, and "
        yield f"{review.models[BRIGHTNESS]:,} by brightness alone. "
        yield "The tables' “model” column says which.</p>\n"
    if len(review.methods) > 1:
        yield '<p class="notice">These results were not all made with the same settings.</p>\n'
    flagged = [title for title in _SECTIONS if title not in _SETTLED and len(cards[title])]
    links = ", ".join(
        f'<a href="#{title.split()[0]}">{len(cards[title]):,} under “{title}”</a>'
        for title in flagged
    )
    yield f"<p><b>{f'To look at: {links}.' if links else 'No flag waits for a look.'}</b></p>\n"
    if review.statuses["ok"] > 1:
        yield '<h2>Sizes across the study</h2><p class="quiet">A dot for each input, red if it is '
        yield "unusual, and a line at the median.</p>\n"
        yield from render_size_plots(review)
    for title in [*flagged, *(title for title in _SETTLED if len(cards[title]))]:
        yield f'<h2 id="{title.split()[0]}">{title} ({len(cards[title]):,})</h2>'
        yield f'<p class="quiet">{_SECTIONS[title]}</p><ul>\n'
        yield from cards[title]
        yield "</ul>\n"
    yield FOOT


def _card(entry: StudyEntry, reasons: dict[str, str]) -> str:
    note = f"<p><b>Note:</b> {text(entry.mark.note)}</p>" * bool(entry.mark.note)
    if entry.error:
        return (
            f'<li class="failed"><b>{text(entry.name)}</b><p>{text(entry.error)}</p>{note}</li>\n'
        )
    if not entry.clusters:
        return f'<li class="pending">{text(entry.name)}</li>\n'
    picture = f'<img alt="" src="data:image/png;base64,{escape(entry.thumbnail)}">'
    lines = [f'<a href="{href(entry.picture)}">{picture}{text(entry.name)}</a>', note]
    lines += [f'<p class="reason">{text(reason)}</p>' for reason in reasons.values()]
    lines.append(f"<p>{text(entry.verdict)}{' <b>Edited by hand.</b>' * entry.edited}</p>")
    if entry.clusters[0].volume_ml is not None:
        lines.append(
            f'<p class="quiet">{text(format_cluster_sizes(entry.clusters, entry.icv_ml))}</p>'
        )
    if entry.lesions is not None:
        lines.append(f'<p class="quiet">{format_lesions(entry.lesions)}</p>')
    others = (each for each in entry.warnings if each not in reasons.values())
    lines += [f'<p class="warning">{text(each)}</p>' for each in others]
    kind = ' class="flagged"' * bool(reasons)
    return f"<li{kind}>{''.join(lines)}</li>\n"
