"""The options for choosing k, on tables and images alike."""

from dataclasses import dataclass
from typing import Any

from .._support import checks as check
from ..errors import SettingsError
from .declarations import (
    Choice,
    Custom,
    Number,
    OptionGroup,
    WholeNumber,
    check_text,
    option,
    switch,
)

LARGEST_K = 32
TABLE_KMEANS_STARTS = 100
METHODS = Choice(
    {
        "fcm": "Fuzzy c-means",
        "kmeans": "k-means",
        "em": "Gaussian mixture",
        "pcm": "Possibilistic",
        "hierarchical": "",
        "density": "",
        "auto": "",
    }
)
WEIGHTS = Custom(check.weights, "A,B,...")
LINKAGES = ("complete", "average", "single", "ward")


def _index_names(name: str, value: Any) -> tuple[str, ...]:
    listed = value if isinstance(value, list | tuple) else str(value).split(",")
    names = tuple(dict.fromkeys(filter(None, (str(item).strip().upper() for item in listed))))
    if not names:
        raise SettingsError("Name at least one index, such as WP.")
    return names


def _titled(*names: str) -> Choice:
    return Choice({name: name.title() for name in names})


@dataclass(frozen=True, kw_only=True)
class RangeOptions(OptionGroup):
    """What is compared. Only the fits and scores that are missing are made."""

    index: tuple[str, ...] = option(
        ("WP",),
        _index_names,
        "How each k is scored: an index, 'vote', a comma list or 'all'. The first decides k.",
        "Index",
    )
    kmax: int = option(8, WholeNumber(2, LARGEST_K), "The largest k to try.", "Largest k")
    k: int | None = option(None, WholeNumber(2, LARGEST_K), "Use this k, whatever the BCVI says.")
    resample: int | None = option(
        None,
        WholeNumber(1, 10_000),
        "For tables: also give the share of this many resamples that each k wins.",
    )


def _prior_name(name: str, value: Any) -> str:
    return check_text(name, value).strip().lower()


@dataclass(frozen=True, kw_only=True)
class PriorOptions(OptionGroup):
    """A change redoes only the posterior."""

    prior: str = option(
        "few", _prior_name, "few, moderate, many, flat, or an expected range such as 4-6."
    )
    alpha: tuple[float, ...] | None = option(
        None, WEIGHTS, "Your own prior: a weight for each k = 2..kmax."
    )
    beta: tuple[float, ...] | None = option(
        None,
        WEIGHTS,
        "With alpha, the generalised prior: at each k = 2..kmax-1, the weight of any larger k.",
        "Prior β",
    )
    prior_power: float = option(
        0.5,
        Number(-4, 4),
        "The prior's strength: its weights are multiplied by n to this power.",
    )
    prior_n: int | None = option(
        None,
        WholeNumber(1, 10**15),
        "The n that weighs data against prior. By default the rows, or the pixels up to 7225.",
        "Prior n",
        unset="Automatic",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.beta is not None and self.alpha is None:
            raise SettingsError("beta needs alpha: the generalised prior takes both.")


@dataclass(frozen=True, kw_only=True)
class FitOptions(OptionGroup):
    """A change fits every k again."""

    method: str = option(
        "fcm",
        METHODS,
        "How points are grouped for each k. Tables also have hierarchical, density (any shape, "
        "with noise) and auto (density or kmeans, whichever suits).",
        "Method",
    )
    linkage: str = option("complete", _titled(*LINKAGES), "For hierarchical clustering.")
    fuzzifier: float = option(
        2.0, Number(above=1, most=100), "How softly fcm and pcm share points.", "Fuzzifier"
    )
    starts: int = option(
        20,
        WholeNumber(1, 100_000),
        f"Tries for each k; the best is kept. k-means on a table takes {TABLE_KMEANS_STARTS}.",
        "Starts",
    )
    seed: int = option(0, WholeNumber(0), "Seeds the starts and any sampling.", "Seed")


@dataclass(frozen=True, kw_only=True)
class IndexOptions(OptionGroup):
    """A change scores the same fits again."""

    correlation: str = option(
        "pearson",
        _titled("pearson", "spearman", "kendall"),
        "For WP, WI and PB.",
        "Correlation",
    )
    gamma: float | None = option(
        None,
        Number(above=0),
        "WP's sharpening of memberships. By default 7m²/4.",
        "WP γ",
        unset="Automatic",
    )
    sampling: float = option(
        1.0,
        Number(above=0, most=1),
        "The share of the points that pair indices use.",
        "Sampling",
    )
    p: float = option(2.0, Number(1), "DB's Minkowski power between centres.", "DB p")
    q: float = option(2.0, Number(above=0), "DB's power within clusters.", "DB q")
    neighbors: int = option(5, WholeNumber(1), "CVNN's neighbour count.", "Neighbours")
    compactness: str = option(
        "pooled",
        _titled("pooled", "summed"),
        "CVNN's mean distance: over all pairs, or summed by cluster.",
        "CVNN pairs",
    )
    rank_points: int = option(
        1500,
        WholeNumber(10, 10_000),
        "Rank-based indices sample beyond this many distinct points.",
        "Rank points",
    )
    zero_start: bool = switch("Take C(1) = 0 in WP and WI.", "Start the correlation at 0")
