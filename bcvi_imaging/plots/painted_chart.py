"""The BCVI chart of an overview, painted without Matplotlib, whose import would double a run."""

from functools import cache, lru_cache

import numpy as np
from PIL import Image, ImageDraw

from .._support.types import Array
from ..selection.posterior import Posterior
from .bcvi_marks import BAR_WIDTH, CAP_WIDTH, BcviMarks, LegendKey
from .page import Page, render_text
from .style import K_LABEL, K_MARGIN, LIGHT, k_ticks

_LEFT, _RIGHT, _ABOVE, _BELOW = 96, 34, 36, 74  # margins, in pixels
_TEXT, _SMALL_TEXT, _TICK, _LINE = 18, 15, 6, 2
_DOT, _FINE = 16, 8  # a marker's box, and how much finer it is drawn before it is averaged


class _Axes:
    """From k and BCVI to pixels."""

    def __init__(self, last_k: int, top: float, width: int, height: int) -> None:
        self.right, self.bottom = width - _RIGHT, height - _BELOW
        self.step = (self.right - _LEFT) / (last_k - 2 + 2 * K_MARGIN)
        self._rise = (self.bottom - _ABOVE) / top

    def x(self, k: float) -> int:
        return round(_LEFT + (k - 2 + K_MARGIN) * self.step)

    def y(self, value: float) -> int:
        return round(self.bottom - max(value, 0) * self._rise)


def paint_chart(page: Page, posterior: Posterior, top: int, width: int, height: int) -> None:
    """Paint the BCVI chart at the page's left edge."""
    marks = BcviMarks.of(posterior, LIGHT)
    scale = marks.ks[-1], marks.top, width, height
    page.paste(_frame(scale, marks.y_label, (*marks.bar_keys, *marks.dots)), 0, top)
    axes = _Axes(*scale)

    def box(colour: str, k: float, wide: int, y: int, tall: int) -> None:
        page.fill(colour, axes.x(k) - wide // 2, top + y, wide, tall)

    bar, cap = (2 * round(share * axes.step / 2) for share in (BAR_WIDTH, CAP_WIDTH))
    for k, value, colour in zip(marks.ks, marks.heights, marks.colours, strict=True):
        box(colour, k, bar, axes.y(value), axes.bottom - axes.y(value))
    for k, low, high in zip(marks.ks, *(marks.spans or ((), ())), strict=False):
        box(LIGHT.ink, k, _LINE, axes.y(high), axes.y(low) - axes.y(high))
        for end in (low, high) if low > 0 else (high,):
            box(LIGHT.ink, k, cap, axes.y(end) - 1, _LINE)
    for key, places in marks.dots.items():
        for k, value in zip(*places, strict=True):
            page.stamp(_marker(key), axes.x(k), top + axes.y(value))


@lru_cache(maxsize=12)
def _frame(scale: tuple[int, float, int, int], y_label: str, keys: tuple[LegendKey, ...]) -> Array:
    """All but the marks. A study needs only a few."""
    last_k, top, width, height = scale
    page, axes = Page(width, height), _Axes(*scale)
    step = 0.02 if top < 0.15 else 0.05 if top < 0.45 else 0.1 if top < 0.85 else 0.2
    digits = 2 if step < 0.1 else 1
    for value in np.arange(0, top + 1e-9, step):
        y = axes.y(value)
        page.fill(LIGHT.faint if value else LIGHT.unlikely, _LEFT, y, axes.right - _LEFT, 1)
        page.fill(LIGHT.unlikely, _LEFT - _TICK, y, _TICK, 1)
        page.write(f"{value:.{digits}f}", _LEFT - 13, y, LIGHT.ink, _TEXT, anchor="rm")
    page.fill(LIGHT.unlikely, _LEFT, _ABOVE, 1, axes.bottom - _ABOVE)
    for k in k_ticks(list(range(2, last_k + 1))):
        page.fill(LIGHT.unlikely, axes.x(k), axes.bottom, 1, _TICK)
        page.write(str(k), axes.x(k), axes.bottom + 21, LIGHT.ink, _TEXT)
    middle = (_LEFT + axes.right) // 2
    page.write(K_LABEL, middle, axes.bottom + 48, LIGHT.ink, _TEXT)
    upright = np.rot90(render_text(y_label, LIGHT.ink, _TEXT)[0])
    page.paste(upright, 14 if step < 0.1 else 24, (_ABOVE + axes.bottom - len(upright)) // 2)
    widths = [render_text(key.label, LIGHT.ink, _SMALL_TEXT)[0].shape[1] + 38 for key in keys]
    for key, x in zip(keys, middle + 16 - sum(widths) // 2 + np.cumsum([0, *widths]), strict=False):
        page.stamp(_marker(key), x, _ABOVE - 16)
        page.write(key.label, x + 13, _ABOVE - 16, LIGHT.ink, _SMALL_TEXT, anchor="lm")
    return page.pixels


@cache
def _marker(key: LegendKey) -> Array:
    """RGBA, with a rim of paper that sets it off from a bar."""
    side = _DOT * _FINE
    picture = Image.new("RGBA", (side, side), f"{LIGHT.paper}00")
    pen, middle = ImageDraw.Draw(picture), (side / 2, side / 2)
    for colour, radius in ((LIGHT.paper, 5.6 * _FINE), (key.colour, 4.5 * _FINE)):
        if key.shape == "o":
            pen.circle(middle, radius, colour)
        else:
            reach, turn = (1.4, 45) if key.shape == "D" else (1.9, 0)
            pen.regular_polygon((middle, reach * radius), 4, turn, colour)
    return np.asarray(picture.reduce(_FINE))
