"""What a study's pages share: their look, safe text, and a plot with a strip of dots a row."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from .._support.text import format_list, printable
from .._version import NOTICE, SOFTWARE
from ..plots.rendering import THUMBNAIL_SIDE

FOOT = f'<p class="quiet">{SOFTWARE}. {NOTICE}</p>\n</html>\n'
INCOMPLETE = (
    '<p class="notice">These results are not complete: a run is still going, or was stopped. '
    "If it was stopped, run the same command again to finish.</p>\n"
)
_WIDTH, _ROW, _LEFT, _RIGHT = 900, 34, 190, 40
_JITTER, _GOLDEN_STEP = 0.6 * _ROW, 0.618  # spreads a strip's dots evenly, with no random numbers
_HEAD = f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="generator" content="{SOFTWARE}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
:root {{ color-scheme: light dark; font: 14px/1.4 system-ui, sans-serif }}
body {{ margin: 24px }}
h1, h2 {{ margin: 20px 0 4px }}
p {{ margin: 2px 0 }}
ul {{ display: grid; grid-template-columns: repeat(auto-fill, minmax({THUMBNAIL_SIDE + 24}px, 1fr));
  gap: 12px; padding: 0; list-style: none }}
li {{ padding: 10px; border: 1px solid #8885; border-radius: 8px; overflow-wrap: anywhere;
  content-visibility: auto; contain-intrinsic-size: auto 260px }}
li.flagged {{ grid-column: span 2 }}
li.failed {{ grid-column: 1 / -1; border-left: 4px solid #d33; contain-intrinsic-size: auto 40px }}
li.pending {{ contain-intrinsic-size: auto 20px }}
img {{ display: block; width: 100%; height: {THUMBNAIL_SIDE}px; margin-bottom: 6px;
  object-fit: contain; background: #000 }}
svg {{ display: block; max-width: 900px; font-size: 13px; fill: currentColor }}
ul.wide {{ grid-template-columns: repeat(auto-fill, minmax(480px, 1fr)) }}
.band {{ fill: #8883 }}
.grid {{ stroke: #8884 }}
.median {{ stroke: currentColor; stroke-width: 2 }}
.dot {{ stroke: #2a86cf; stroke-opacity: .6; stroke-width: 6;
  stroke-linecap: round }}
.far {{ stroke: #d33; stroke-opacity: 1; stroke-width: 8 }}
.notice {{ margin: 8px 0; padding: 8px 12px;
  border-left: 4px solid #e6a100; background: #e6a10022 }}
.reason {{ color: #d33 }}
.quiet {{ opacity: .7 }}
.warning {{ color: #b56a00; font-size: 12px }}
</style>
"""


def head(title: str) -> str:
    return f"{_HEAD}<title>{title}</title>\n<h1>{title}</h1>\n"


def text(words: str) -> str:
    return escape(printable(words))


def paragraphs(lines: Iterable[str], style: str = "") -> str:
    start = f'<p class="{style}">' if style else "<p>"
    return "".join(f"{start}{text(line)}</p>" for line in lines)


def note(words: str) -> str:
    return f"<p><b>Note:</b> {text(words)}</p>" if words else ""


def href(path: str) -> str:
    return f"./{quote(os.fsencode(path))}"


def table_links(names: list[str]) -> str:
    tables, workbooks = (
        format_list([f'<a href="{name}">{name}</a>' for name in names if name.endswith(suffix)])
        for suffix in (".csv", ".xlsx")
    )
    advice = f" In Excel, open {workbooks}, so that accents show." if workbooks else ""
    return f"The numbers are in {tables}.{advice}"


class DotStrip(NamedTuple):
    name: str
    values: Sequence[float]
    is_far: Callable[[float], bool] = lambda _: False
    band: float = 0  # shaded on both sides of zero


def strip_plot(strips: Sequence[DotStrip], unit: str) -> str:
    low = min(min(-each.band, *each.values) for each in strips)
    span = max(max(each.band, *each.values) for each in strips) - low or 1.0
    scale, height = (_WIDTH - _LEFT - _RIGHT) / span, _ROW * len(strips)
    zero, tick = _LEFT - low * scale, 10.0 ** math.floor(math.log10(span / 2))
    tick *= next(step for step in (1, 2, 5) if span / tick / step < 11)
    parts = []
    for step in range(math.ceil(low / tick), math.floor((low + span) / tick) + 1):
        x, label = zero + step * tick * scale, f"{step * tick:,g} {unit}"
        parts.append(f'<path class="grid" d="M{x:.0f} 0v{height}"/>')
        parts.append(f'<text x="{x:.0f}" y="{height + 18}" text-anchor="middle">{label}</text>')
    for row, strip in enumerate(strips):
        y, title = (row + 0.5) * _ROW, text(f"{strip.name} ({len(strip.values):,})")
        parts.append(f'<text x="{_LEFT - 12}" y="{y + 4}" text-anchor="end">{title}</text>')
        if half := round(strip.band * scale):
            size = f'width="{2 * half}" height="28"'
            parts.append(f'<rect class="band" x="{zero - half:.0f}" y="{y - 14}" {size}/>')
        dots: dict[bool, set[str]] = {False: set(), True: set()}
        for number, value in enumerate(strip.values):
            spread = (number * _GOLDEN_STEP % 1 - 0.5) * _JITTER
            dots[strip.is_far(value)].add(f"M{zero + value * scale:.0f} {y + spread:.0f}h0")
        for kind, is_far in (("dot", False), ("dot far", True)):
            parts.append(f'<path class="{kind}" d="{"".join(sorted(dots[is_far]))}"/>')
        median = zero + np.median(strip.values) * scale
        parts.append(f'<path class="median" d="M{median:.0f} {y - 14}v28"/>')
    label = f'role="img" aria-label="Sizes in {unit}" viewBox="0 0 {_WIDTH} {height + 26}"'
    return f"<svg {label}>{''.join(parts)}</svg>\n"
