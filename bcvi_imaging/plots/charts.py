"""Charts over k: the BCVI, and the index behind it."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch

from .._support import checks as check
from ..errors import DataError
from ..selection.posterior import Posterior, chosen_k, undefined_ks
from ..selection.selection import caveats_of
from ..selection.verdict import CENTRES_COINCIDE, NO_CHOICE, NO_CLUSTERS, Caveats
from .bcvi_marks import BAR_WIDTH, CAP_WIDTH, ERROR_BAR_SDS, BcviMarks
from .style import LIGHT, Theme, axes_or_new, style_k_axes


def plot_bcvi(
    result: Any, *, ax: Axes | None = None, error_bars: float = ERROR_BAR_SDS, parts: bool = True
) -> Axes:
    """The BCVI of each k, with the best k and the 80% confidence set marked.

    Parameters
    ----------
    result : `~bcvi_imaging.Posterior`, or a result that has one
    error_bars : float
        How many standard deviations the bars reach each way. 0 draws none.
    parts : bool
        Whether to show what the prior alone and the data alone would say.
    """
    error_bars = check.number("error_bars", error_bars, least=0)
    posterior = posterior_of(result)
    ax = BcviChart(axes_or_new(ax), posterior, error_bars=error_bars, parts=parts).ax
    if title := _caveat_title(posterior, caveats_of(result)):
        ax.set_title(title, pad=20)
    return ax


def _caveat_title(posterior: Posterior, caveats: Caveats) -> str:
    """A title for a chart that would mislead without one. Else it is empty."""
    lines, undefined = [], len(undefined_ks(posterior))
    if caveats.no_clusters:
        lines.append(f"{NO_CLUSTERS}: one cloud explains the rows as well")
    if caveats.no_choice:
        lines.append(f"{NO_CHOICE}: {posterior.index} is undefined for every k")
    elif undefined:
        lines.append(f"{posterior.index} is undefined for {undefined} of the k tried")
    if caveats.centres_coincide:
        lines.append(f"{CENTRES_COINCIDE}: use --method kmeans")
    return "\n".join(lines)


def plot_index(result: Any, *, ax: Axes | None = None) -> Axes:
    """The raw index for each k, with its best value marked."""
    return draw_index(axes_or_new(ax), posterior_of(result), LIGHT)


def plot_comparison(result: Any, *, ax: Axes | None = None) -> Axes:
    """The BCVI of each k under each of a result's indices, with each index's best k in bold."""
    posteriors = getattr(result, "posteriors", None) or {"": posterior_of(result)}
    return draw_comparison(axes_or_new(ax), list(posteriors.values()), LIGHT)


def posterior_of(result: Any) -> Posterior:
    posterior = getattr(result, "posterior", result)
    if not isinstance(posterior, Posterior):
        raise DataError(
            f"Pass a posterior, or the result of segment or select_k, not {type(result).__name__}."
        )
    return posterior


class BcviChart:
    """The BCVI chart. `update` moves its marks, which is quick enough to follow a drag."""

    def __init__(
        self,
        ax: Axes,
        posterior: Posterior,
        theme: Theme = LIGHT,
        *,
        error_bars: float = ERROR_BAR_SDS,
        parts: bool = True,
    ) -> None:
        self.ax = ax
        self._describe = partial(BcviMarks.of, theme=theme, sds=error_bars, parts=parts)
        marks = self._describe(posterior)
        style_k_axes(ax, theme, marks.ks, marks.y_label)
        self._bars = ax.bar(marks.ks, marks.heights, width=BAR_WIDTH)
        (self._errors,) = ax.plot([], [], color=theme.ink, linewidth=1)
        look: dict[str, Any] = {"ms": 5.5, "mec": theme.paper, "mew": 0.6, "clip_on": False}
        self._dots = [
            ax.plot(*places, key.shape, color=key.colour, label=key.label, **look)[0]
            for key, places in marks.dots.items()
        ]
        ax.legend(
            handles=[Patch(color=key.colour, label=key.label) for key in marks.bar_keys]
            + self._dots,
            ncols=4,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            frameon=False,
            labelcolor=theme.ink,
            fontsize="small",
            handlelength=1,
            handletextpad=0.4,
            columnspacing=1,
            borderaxespad=0.1,
        )
        self.update(posterior)

    @property
    def marks(self) -> list[Artist]:
        """What `update` changes, besides the height of the y axis."""
        return [*self._bars, self._errors, *self._dots]

    def update(self, posterior: Posterior) -> None:
        marks = self._describe(posterior)
        for bar, height, colour in zip(self._bars, marks.heights, marks.colours, strict=True):
            bar.set_height(height)
            bar.set_facecolor(colour)
        if marks.spans:  # one line for all the bars: cap, stem, cap, then a break
            across = np.add.outer(marks.ks, CAP_WIDTH / 2 * np.array([-1, 1, 0, 0, -1, 1, np.nan]))
            self._errors.set_data(across.ravel(), np.repeat(marks.spans, [3, 4], axis=0).T.ravel())
        for dots, (_, heights) in zip(self._dots, marks.dots.values(), strict=True):
            dots.set_ydata(heights)
        self.ax.set_ylim(0, marks.top)


def draw_index(ax: Axes, posterior: Posterior, theme: Theme) -> Axes:
    better = "higher" if posterior.best == "max" else "lower"
    style_k_axes(ax, theme, posterior.k_values, f"{posterior.index} ({better} is better)")
    ax.plot(posterior.k_values, posterior.values, marker="o", markersize=5, color=theme.data)
    if title := _caveat_title(posterior, caveats_of(posterior)):
        ax.set_title(title, color=theme.ink)
    best = int(posterior.data_share.argmax())
    ring: dict[str, Any] = {"markersize": 12, "fillstyle": "none", "markeredgewidth": 2}
    ax.plot(best + 2, posterior.values[best], "o", color=theme.best, **ring)
    return ax


def draw_comparison(ax: Axes, posteriors: list[Posterior], theme: Theme) -> Axes:
    ks, means = posteriors[0].k_values, np.array([posterior.mean for posterior in posteriors])
    shades = LinearSegmentedColormap.from_list("bcvi", [theme.paper, theme.likely])
    ax.imshow(
        means, shades, aspect="auto", vmin=0, extent=(1.5, ks[-1] + 0.5, len(means) - 0.5, -0.5)
    )
    style_k_axes(ax, theme, ks, "")
    ax.grid(False)
    ax.set_yticks(
        range(len(means)), [posterior.index for posterior in posteriors], fontsize="small"
    )
    for row, posterior in enumerate(posteriors):
        for k in ks if len(ks) <= 12 else [posterior.best_k]:
            weight = "bold" if k == chosen_k(posterior) else "normal"
            text = f"{posterior.mean[k - 2]:.2f}".removeprefix("0")
            ax.text(
                k, row, text, ha="center", va="center", color=theme.ink, size="small", weight=weight
            )
    return ax
