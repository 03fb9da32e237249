"""The Bayesian cluster validity index (Preedasawakul and Wiroonsri 2025)."""

import html
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.data_share import data_share
from .._support.types import Array
from ..errors import DataError, warn_caller
from ..settings.clustering import PriorOptions
from .priors import Dirichlet, Prior, PriorLike, make_prior, prior_options

CONFIDENCE = 0.8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Posterior:
    """How probable each k is. Every array follows ``k_values``.

    Attributes
    ----------
    values
        The index. NaN where it is undefined.
    mean, variance, sd
        The BCVI and its uncertainty.
    prior_mean, data_share
        What the prior alone, and the index alone, would say.
    best
        "max" or "min", the index's better end.
    n
        The sample size that weighs the data against the prior.
    exact
        False if the index was computed on a sample or on pooled values.
    """

    index: str
    values: Array
    best: str
    n: float
    prior: Prior
    mean: Array
    variance: Array
    prior_mean: Array
    data_share: Array
    exact: bool = True

    @property
    def k_values(self) -> list[int]:
        """Each k that was compared, from 2 up."""
        return list(range(2, len(self.values) + 2))

    @property
    def sd(self) -> Array:
        return np.asarray(np.sqrt(self.variance))

    @property
    def ranking(self) -> list[int]:
        """Every k, best first. One whose index is undefined comes last, whatever its prior."""
        return [int(place) + 2 for place in np.lexsort((-self.mean, np.isnan(self.values)))]

    @property
    def best_k(self) -> int:
        """The first of `ranking`. If the index is undefined for every k, it is only the prior's."""
        return self.ranking[0]

    def rows(self) -> list[dict[str, float]]:
        """A dictionary for each k, which ``pandas.DataFrame`` takes as it is."""
        columns = self.values, self.mean, self.sd, self.prior_mean, self.data_share
        names = "value", "bcvi", "sd", "prior_mean", "data_share"
        return [
            {"k": k, **dict(zip(names, row, strict=True))}
            for k, row in enumerate(np.transpose(columns).tolist(), 2)
        ]

    def confidence_set(self, level: float = CONFIDENCE) -> list[int]:
        """The fewest k, best first, whose BCVI sums to ``level`` or more.

        A k whose index is undefined is never in it, so it may fall short, or be empty.
        """
        level = check.number("level", level, above=0, most=1)
        undefined = undefined_ks(self)
        ranking = [k for k in self.ranking if k not in undefined]
        reached = np.cumsum([self.mean[k - 2] for k in ranking])
        return ranking[: int(np.searchsorted(reached, level - 1e-12)) + 1]

    @property
    def warnings(self) -> list[str]:
        """About any k whose index is undefined."""
        undefined = [str(k) for k in undefined_ks(self)]
        if len(undefined) == len(self.values):
            return [f"{self.index} is undefined for every k, so the prior alone decides."]
        if undefined:
            return [f"{self.index} is undefined for k = {', '.join(undefined)}, which cannot win."]
        return []

    def __repr__(self) -> str:
        return format_table(self)

    def _repr_html_(self) -> str:
        return format_html_table(self)


def undefined_ks(posterior: Posterior) -> list[int]:
    return [k for k in posterior.k_values if np.isnan(posterior.values[k - 2])]


def chosen_k(posterior: Posterior) -> int | None:
    """The best k, or None if the index is undefined for every k, and so chose nothing."""
    return None if np.isnan(posterior.values).all() else posterior.best_k


Wins = Mapping[int, float] | None


def _table(posterior: Posterior, wins: Wins) -> list[list[str]]:
    marks = dict.fromkeys(posterior.confidence_set(), f"in the {CONFIDENCE:.0%} set")
    marks[posterior.best_k] = "best"
    marks |= dict.fromkeys(undefined_ks(posterior), "undefined")
    rows = [["k", posterior.index, "BCVI", "sd", *(["wins"] if wins else []), ""]]
    for k, value, mean, sd in zip(
        posterior.k_values, posterior.values, posterior.mean, posterior.sd, strict=True
    ):
        won = [f"{wins[k]:.0%}"] if wins else []
        rows.append([str(k), f"{value:.5g}", f"{mean:.4f}", f"{sd:.4f}", *won, marks.get(k, "")])
    return rows


def format_table(posterior: Posterior, wins: Wins = None) -> str:
    lines = (
        " ".join(map(str.rjust, cells, (3, 11, 7, 7, 5))) + f"  {mark}"
        for *cells, mark in _table(posterior, wins)
    )
    return "\n".join(line.rstrip() for line in lines)


def format_html_table(posterior: Posterior, wins: Wins = None) -> str:
    rows = []
    for row in _table(posterior, wins):
        tag = "th" if row[0] in ("k", str(chosen_k(posterior))) else "td"
        rows.append("".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row))
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def bcvi(
    values: ArrayLike | Mapping[int, float],
    n: float,
    *,
    best: str = "max",
    prior: PriorLike = "flat",
    **options: Any,
) -> Posterior:
    """Blend any index's values for k = 2..K with a prior.

    Parameters
    ----------
    values : list, or the ``{k: value}`` that `indices.evaluate` returns
        NaN marks a k that cannot win.
    n : float
        The number of points that were clustered.
    best : {"max", "min"}
        Whether larger or smaller values are better.
    prior : name, range, list of weights, `Dirichlet` or `GeneralizedDirichlet`
    **options
        ``alpha``, ``beta`` and ``prior_power``, as on the command line.

    References
    ----------
    Preedasawakul and Wiroonsri (2025). A Bayesian cluster validity index. Computational Statistics
    & Data Analysis 202, 108053.

    Examples
    --------
    >>> bcvi([0.9, 1.4, 1.3, 0.8], n=100, prior="4-5").ranking
    [4, 5, 3, 2]
    """
    for name in options:
        check.one_of("option", name, ("alpha", "beta", "prior_power"))
    scores = _as_scores(values)
    chosen = PriorOptions(**prior_options(prior) | options)
    n, best = check.number("n", n, above=0, most=1e30), check.one_of("best", best, ("max", "min"))
    posterior = compute_posterior(make_prior(chosen, len(scores) + 1), scores, n, best)
    warn_caller(posterior.warnings)
    return posterior


def compute_posterior(
    prior: Prior, values: Array, n: float, best: str, index: str = "index", exact: bool = True
) -> Posterior:
    share = data_share(values if best == "max" else -values)
    mean, variance = _moments(prior, n * share, n)
    return Posterior(
        index=index,
        values=values,
        best=best,
        n=n,
        prior=prior,
        mean=mean,
        variance=variance,
        prior_mean=_moments(prior, np.zeros(len(values)), n)[0],
        data_share=share,
        exact=exact,
    )


def _moments(prior: Prior, evidence: Array, n: float) -> tuple[Array, Array]:
    if isinstance(prior, Dirichlet):
        a = np.array(prior.alpha[: len(evidence)]) * n**prior.power + evidence
        mean = a / a.sum()
        return mean, mean * (1 - mean) / (a.sum() + 1)
    breaks = len(evidence) - 1
    beyond = np.cumsum(evidence[::-1])[::-1][1:]
    a = np.array(prior.alpha[:breaks]) * n**prior.power + evidence[:-1]
    b = np.array(prior.beta[:breaks]) * n**prior.power + beyond
    total = a + b

    def over_the_stick(taken: Array, left: Array) -> Array:
        return np.asarray(np.append(taken, 0) + np.insert(np.cumsum(left), 0, 0))

    mean = np.exp(over_the_stick(np.log(a / total), np.log(b / total)))
    # log(E[p²] / E[p]²), which keeps its digits where the variance is tiny.
    excess = over_the_stick(np.log1p(b / a / (total + 1)), np.log1p(a / b / (total + 1)))
    return mean, mean**2 * np.expm1(excess)


def _as_scores(values: Any) -> Array:
    if isinstance(values, Mapping):
        ks = range(2, len(values) + 2)
        if set(values) != set(ks):
            raise DataError(f"values must cover k = 2..K with no gap, not {list(values)}.")
        values = [values[k] for k in ks]
    try:
        scores = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"values must be numbers: {error}.") from error
    if scores.ndim != 1 or not len(scores):
        raise DataError("values must be a flat list with one index value for each k = 2..K.")
    if np.isnan(scores).all():
        raise DataError("Every index value is undefined (NaN), so there is nothing to rank.")
    return scores
