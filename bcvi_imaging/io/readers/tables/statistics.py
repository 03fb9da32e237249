"""Whether a row holds a statistic of other rows, and how easily that could be chance."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ...._support.types import Array

STATISTICS: dict[str, Callable[[Array], list[float]]] = {
    "sum": lambda x: [x.sum()],
    "mean": lambda x: [x.mean()],
    "deviation": lambda x: [x.std(ddof=1), x.std()],
    "error": lambda x: [x.std(ddof=1) / math.sqrt(len(x))],
    "variance": lambda x: [x.var(ddof=1), x.var()],
    "count": lambda x: [len(x)],
    "least": lambda x: [x.min()],
    "most": lambda x: [x.max()],
    "range": lambda x: [np.ptp(x)],
    "median": lambda x: [np.median(x)],
    "lower quartile": lambda x: _quantiles(x, 0.25),
    "upper quartile": lambda x: _quantiles(x, 0.75),
    "quartile range": lambda x: list(np.subtract(_quantiles(x, 0.75), _quantiles(x, 0.25))),
}
NOISE = 1e-9  # of floating-point sums, as a share of the result
_COMMONPLACE = 0.1  # a cell that would match this often is no evidence
_TELLING_COLUMNS = 3  # more would overstate the evidence, since columns go together


class StatisticMatch(NamedTuple):
    share: float  # of the row's numbers that fit
    chance: float  # that a row of data would fit as well


class NumberColumn:
    """The numbers that a summary might be of."""

    def __init__(self, values: Array) -> None:
        self.values = values[~np.isnan(values)]
        self.step = rounding_step(self.values)
        self._known: dict[str, list[float]] = {}

    def statistic(self, name: str) -> list[float]:
        if name not in self._known:
            has_value = name in STATISTICS and len(self.values) > (name not in ("sum", "mean"))
            self._known[name] = STATISTICS[name](self.values) if has_value else []
        return self._known[name]

    def chance(self, value: float, name: str) -> float | None:
        """None if the value is not that statistic."""
        error = min((abs(value - each) for each in self.statistic(name)), default=math.inf)
        own = max(_last_place(value) / 2, abs(value) * NOISE, NOISE**1.5)
        # A spreadsheet sums the full numbers, and then saves them as rounded as they are shown.
        root = math.sqrt(max(len(self.values), 1))
        if not error <= own + self.step * (root if name == "sum" else 1 / root):
            return None
        spread = max(self.statistic("deviation"), default=0)
        if not spread:
            return 1
        width, far = max(own, error), (value - self.statistic("mean")[0]) / spread
        cauchy = 2 * width / (math.pi * spread * (1 + far * far))  # allows for outliers
        if name == "sum" and value:  # even outliers are seldom many times the largest value
            cauchy *= min(np.abs(self.values).max() / abs(value), 1) ** 2
        chance = max(cauchy, float(np.mean(np.abs(self.values - value) <= width)))
        return chance if chance < _COMMONPLACE else 1


def columns_of(body: Array) -> list[NumberColumn]:
    return [NumberColumn(values) for values in body.T]


def match_statistics(
    row: Array, body: list[NumberColumn], names: tuple[str, ...], *, least: float = 1
) -> StatisticMatch:
    """Each number may be any of the named statistics. A share below ``least`` is given as 0."""
    places, chances = np.flatnonzero(~np.isnan(row)), list[float]()
    for tried, place in enumerate(places, 1):
        found = (body[place].chance(float(row[place]), name) for name in names)
        if fitting := [each for each in found if each is not None]:
            chances.append(min(fitting))
        elif tried - len(chances) > (1 - least) * len(places):
            return StatisticMatch(0, 1)
    return StatisticMatch(len(chances) / len(places), math.prod(sorted(chances)[:_TELLING_COLUMNS]))


def rounding_step(values: Array) -> float:
    """What the values seem to be rounded to. 0 for whole numbers, which are taken to be exact."""
    sample = values[:200][~np.isnan(values[:200])]
    places = next((n for n in range(9) if (sample.round(n) == sample).all()), 0)
    return 10.0**-places if places else 0


def _last_place(value: float) -> float:
    return 10.0 ** min(int(Decimal(repr(value)).normalize().as_tuple().exponent), 0)


def _quantiles(values: Array, share: float) -> list[float]:
    """As a spreadsheet's QUARTILE.INC and QUARTILE.EXC give it."""
    return [np.quantile(values, share), np.quantile(values, share, method="weibull")]
