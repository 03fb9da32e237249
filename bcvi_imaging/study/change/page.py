"""change.html: a plot of every pair's change, and then each pair, with the doubtful ones first."""

from collections.abc import Iterator, Mapping

from ..._support.text import format_count
from ...brain.longitudinal.rows import RESCAN_PERCENT, WHOLES, format_headlines
from ...brain.structures.totals import VENTRICLES
from ...results.change_files import PICTURE, ChangeRecord
from ..html import FOOT, INCOMPLETE, DotStrip, head, href, strip_plot, table_links, text

_PLOTS = WHOLES[:0:-1], (WHOLES[0], VENTRICLES, "hippocampus")  # each has a scale of its own


def render_page(records: Mapping[str, ChangeRecord], tables: list[str]) -> Iterator[str]:
    done = [each for each in records.values() if each.volumes]
    yield head("Change between visits")
    yield f"<p>{format_count(len(records), 'pair')} of visits. {table_links(tables)}</p>\n"
    if not all(each.volumes or each.error for each in records.values()):
        yield INCOMPLETE
    if done:
        yield '<h2>Change from one visit to the next</h2><p class="quiet">A dot for each pair, and '
        yield "a line at the median. Rescans alone gave differences within the grey band.</p>\n"
        yield from _plots(done, is_yearly=False)
    if any(each.volumes[0].percent_per_year is not None for each in done):
        yield "<h2>Change in a year, where the dates are known</h2>\n"
        yield from _plots(done, is_yearly=True)
    yield '<h2>Pairs</h2><ul class="wide">\n'
    for stem in sorted(records, key=lambda n: (not records[n].error, not records[n].warnings)):
        yield _card(stem, records[stem])
    yield f"</ul>\n{FOOT}"


def _plots(records: list[ChangeRecord], *, is_yearly: bool) -> Iterator[str]:
    rows = [row for each in records for row in each.volumes]
    for names in _PLOTS:
        strips = []
        for name in names:
            own = (r.percent_per_year if is_yearly else r.percent for r in rows if r.name == name)
            if values := [each for each in own if each is not None]:
                strips.append(DotStrip(name, values, band=0 if is_yearly else RESCAN_PERCENT[name]))
        yield strip_plot(strips, "%") if strips else ""


def _card(stem: str, record: ChangeRecord) -> str:
    title = text(f"{record.first} to {record.second}" if record.second else record.first)
    if record.error:
        return f'<li class="failed"><b>{title}</b><p>{text(record.error)}</p></li>\n'
    if not record.volumes:
        return f'<li class="pending">{title}: not compared yet</li>\n'
    lines = [f'<a href="{href(stem + PICTURE)}">{title}</a>']
    lines += [f'<p class="reason">{text(note)}</p>' for note in record.warnings]
    lines += [f"<p>{text(line)}</p>" for line in format_headlines(record.volumes)]
    lines += [f'<p class="quiet">{text(line)}</p>' for line in record.remarks]
    return f"<li>{''.join(lines)}</li>\n"
