"""What the BCVI chart shows. Matplotlib and the overview's own painter both draw from this."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._support.types import Array
from ..selection.posterior import CONFIDENCE, Posterior, chosen_k
from .style import Theme

ERROR_BAR_SDS = 2.0
BAR_WIDTH, CAP_WIDTH = 0.74, 0.18  # in steps of k
_DOT_OFFSET = 0.22  # keeps the two markers clear of the error bar
_LONGEST_NAME = 8  # that fits beside a small chart


@dataclass(frozen=True)
class LegendKey:
    """An entry of the legend. The shapes have Matplotlib's names: "s", "D" or "o"."""

    label: str
    colour: str
    shape: str


@dataclass(frozen=True, eq=False)
class BcviMarks:
    ks: list[int]
    y_label: str
    heights: Array
    colours: list[str]
    spans: tuple[Array, Array] | None  # of the error bars
    bar_keys: tuple[LegendKey, ...]
    dots: dict[LegendKey, tuple[Array, Array]]  # x and y

    @classmethod
    def of(
        cls, posterior: Posterior, theme: Theme, sds: float = ERROR_BAR_SDS, *, parts: bool = True
    ) -> Self:
        ks, mean, index = posterior.k_values, posterior.mean, posterior.index
        name = f"BCVI of {index}" if index != "index" and len(index) <= _LONGEST_NAME else "BCVI"
        shades = dict.fromkeys(posterior.confidence_set(), theme.likely)
        if best := chosen_k(posterior):
            shades[best] = theme.best
        bar_keys = (
            LegendKey("Best k", theme.best, "s"),
            LegendKey(f"{CONFIDENCE:.0%} set", theme.likely, "s"),
        )
        dots = {
            LegendKey("Prior alone", theme.prior, "D"): (
                np.add(ks, -_DOT_OFFSET),
                posterior.prior_mean,
            ),
            LegendKey("Data alone", theme.data, "o"): (
                np.add(ks, _DOT_OFFSET),
                posterior.data_share,
            ),
        }
        return cls(
            ks,
            f"{name} ± {sds:g} sd" if sds else name,
            mean,
            [shades.get(k, theme.unlikely) for k in ks],
            (mean - sds * posterior.sd, mean + sds * posterior.sd) if sds else None,
            bar_keys if best else (LegendKey("Undefined", theme.unlikely, "s"),),
            dots if parts else {},
        )

    @property
    def top(self) -> float:
        """The top of the y axis. It moves by tenths, so that a drag seldom changes it."""
        drawn = [self.heights, *(self.spans or ()), *(y for _, y in self.dots.values())]
        return float(np.ceil(np.max(drawn) * 10.3) / 10)
