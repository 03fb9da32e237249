"""Writing a study's tables and page."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from .._support.text import format_count
from ..io.atomic import refuse_foreign, write_together
from ..io.writers.workbook import add_table, drop_table
from . import html
from .entry import PENDING, StudyEntry
from .flags import BROKEN, FAILURES, LAPSED, WAITING, StudyFlags
from .kind import StudyKind
from .ledger import Ledger
from .marks import CHECKED, EXCLUDED
from .spool import Spool
from .unfinished import encode_unfinished

_REST = "Results"
_SETTLED = {
    _REST: "",
    CHECKED.title(): "Somebody has looked at each.",
    EXCLUDED.title(): "The plots leave these out. The tables keep them, with their mark.",
}


def refuse_foreign_report(
    kind: StudyKind, folder: Path, may_write: Callable[[str], bool] = lambda _: False
) -> None:
    """``may_write`` says which of the optional tables to check too."""
    for table in kind.tables:
        if not table.is_wanted or may_write(table.name):
            refuse_foreign(folder / table.name, table.header)
    for name in kind.pages(folder):
        refuse_foreign(folder / name)


def write_report(ledger: Ledger, *, is_partial: bool = False) -> StudyFlags[Any]:
    kind, folder = ledger.kind, ledger.folder
    ledger.take_stock()
    flags = kind.flags(ledger, is_partial=is_partial)
    with write_together() as pending:
        unfinished = folder / kind.unfinished_file
        if next(ledger.unfinished(), None):
            pending.add_pieces(unfinished, encode_unfinished(ledger.unfinished()))
        else:
            pending.outdated.append(unfinished)
        for table in kind.tables:
            if not table.is_wanted or table.is_wanted(flags):
                if table.is_wanted:
                    refuse_foreign(folder / table.name, table.header)
                add_table(pending, folder / table.name, partial(table.rows, ledger, flags))
            else:
                drop_table(pending, folder / table.name, table.header)
        tables = [path.name for path in pending.paths]
        for name in kind.pages(folder):
            pending.add_pieces(folder / name, map(str.encode, _render_page(ledger, flags, tables)))
    return flags


def _render_page(ledger: Ledger, flags: StudyFlags[Any], tables: list[str]) -> Iterator[str]:
    """A self-contained page that leads with what needs a look, and says why."""
    kind = ledger.kind
    sections = {
        FAILURES: "Each is listed until a run succeeds with it, or you delete its line in "
        f"{kind.unfinished_file}.",
        BROKEN: f"Run these {kind.noun}s again, or delete their files.",
        WAITING: "A run is still going, or was stopped before it reached these.",
        LAPSED: "Look at each again, and mark it anew.",
        **kind.sections,
        **_SETTLED,
    }
    with ExitStack() as stack:
        cards = {title: stack.enter_context(closing(Spool[str]())) for title in sections}
        for entry in ledger:
            reasons = flags.reasons(entry)
            title = entry.mark.status.title() or next(iter(reasons), _REST)
            cards[title].append(_render_card(kind, entry, reasons))
        cards = {title: own for title, own in cards.items() if len(own)}
        anchors = {title: title.replace(" ", "-") for title in cards}
        links = ", ".join(
            f'<a href="#{anchors[title]}">{len(own):,} under “{title}”</a>'
            for title, own in cards.items()
            if title not in _SETTLED
        )
        yield html.head(kind.title)
        count = format_count(flags.statuses.total(), kind.noun)
        yield f"<p>{count}. {html.table_links(tables)}</p>\n"
        if flags.is_partial:
            yield html.INCOMPLETE
        yield from kind.render_notices(flags, ledger.folder)
        yield f"<p><b>{f'To look at: {links}.' if links else 'No flag waits for a look.'}</b></p>\n"
        yield from kind.render_plots(flags)
        for title, own in cards.items():
            yield f'<h2 id="{anchors[title]}">{title} ({len(own):,})</h2>'
            yield f'<p class="quiet">{sections[title]}</p>'
            yield '<ul class="wide">\n' if kind.has_wide_cards else "<ul>\n"
            yield from own
            yield "</ul>\n"
    yield html.FOOT


def _render_card(kind: StudyKind, entry: StudyEntry, reasons: dict[str, str]) -> str:
    name = html.text(entry.name)
    if entry.error:
        body = f"{html.paragraphs([entry.error])}{html.note(entry.mark.note)}"
        return f'<li class="failed"><b>{name}</b>{body}</li>\n'
    if entry.status == PENDING:
        return f'<li class="pending">{name}</li>\n'
    start = '<li class="flagged">' if reasons and not kind.has_wide_cards else "<li>"
    return f"{start}{kind.render_card(entry, reasons)}</li>\n"
