"""The colours and framing that all charts share. Matplotlib loads only when it is used."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from .._support.quiet import quietly

if TYPE_CHECKING:
    from matplotlib.axes import Axes

K_LABEL, K_MARGIN = "Number of clusters, k", 0.6
_look_lock = threading.RLock()  # Matplotlib's settings are global


@dataclass(frozen=True)
class Theme:
    paper: str
    ink: str
    faint: str  # grid lines
    best: str
    likely: str  # in the confidence set
    unlikely: str
    prior: str
    data: str


LIGHT = Theme(
    "#ffffff", "#20262e", "#e3e6ea", "#0b6fb8", "#8fbfe3", "#cfd5dc", "#d9730d", "#14805e"
)
DARK = Theme("#23272e", "#e4e8ed", "#373d46", "#4aa8f0", "#3a6b93", "#505863", "#ffab52", "#5fdcb0")


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # picks a window system, so only when it is needed

    return pyplot.subplots(figsize=(6.4, 4), layout="constrained")[1]


def style_axes(ax: Axes, theme: Theme, x_label: str, y_label: str) -> None:
    ax.set_facecolor(theme.paper)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(theme.unlikely)
    ax.tick_params(color=theme.unlikely, labelcolor=theme.ink)
    ax.set_xlabel(x_label, color=theme.ink, parse_math=False)
    ax.set_ylabel(y_label, color=theme.ink, parse_math=False)


def k_ticks(ks: list[int]) -> list[int]:
    return ks[:: 1 if len(ks) <= 16 else 2]


def style_k_axes(ax: Axes, theme: Theme, ks: list[int], y_label: str) -> None:
    style_axes(ax, theme, K_LABEL, y_label)
    ax.set_xticks(k_ticks(ks))
    ax.set_xlim(ks[0] - K_MARGIN, ks[-1] + K_MARGIN)
    ax.grid(axis="y", color=theme.faint)
    ax.set_axisbelow(True)


@contextmanager
def default_style() -> Iterator[None]:
    """Ignore the user's Matplotlib settings, for the files that we write."""
    from matplotlib import rc_context, rcParams

    with _look_lock:
        changed = {key: value for key, value in _default_look().items() if rcParams[key] != value}
        with rc_context(changed) if changed else nullcontext(), quietly():  # about missing glyphs
            yield


@cache
def _default_look() -> dict[Any, Any]:
    """Kept, since Matplotlib checks every value that it is given, which is slow."""
    from matplotlib import rcParams, style

    with style.context("default"):
        return {key: rcParams[key] for key in rcParams if key != "backend"}
