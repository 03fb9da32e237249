"""The one list of indices. A row here makes an index available everywhere."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from functools import wraps

import numpy as np

from .._support import checks as check
from . import affinity, hard, hard_pairs, soft
from .correlation import WI, WP
from .fits import Fit, Fits, Values


class Cost(Enum):
    """How an index's work grows, which decides when it is sampled."""

    POINTS = auto()
    PAIRS = auto()
    RANKS = auto()  # sorts the pairs
    CORRELATION = auto()  # PAIRS with Pearson, else RANKS
    LINE_CORRELATION = auto()  # CORRELATION, but POINTS for Pearson on one feature


@dataclass(frozen=True)
class Index:
    """A validity index: its ``name``, ``kind`` (soft or hard), ``best`` end and ``title``."""

    name: str
    kind: str
    best: str
    title: str


@dataclass(frozen=True)
class Formula:
    name: str
    kind: str
    best: str
    title: str
    compute: Callable[[Fits], Values]
    cost: Cost = Cost.POINTS
    needs_next: bool = False  # its value at k uses the fit at k + 1

    @property
    def index(self) -> Index:
        return Index(self.name, self.kind, self.best, self.title)


def _each(formula: Callable[[Fit], float]) -> Callable[[Fits], Values]:
    return wraps(formula)(lambda fits: fits.each(formula))  # type: ignore[return-value]


_row, _gc, _LINE = Formula, affinity.generalised_c, Cost.LINE_CORRELATION

INDICES = (
    _row("WP", "soft", "max", "Wiroonsri–Preedasawakul", WP.index, _LINE, True),
    _row("XB", "soft", "min", "Xie–Beni", _each(soft.xie_beni)),
    _row("KWON", "soft", "min", "Kwon", _each(soft.kwon)),
    _row("KWON2", "soft", "min", "Kwon, Kim and Son", _each(soft.kwon2)),
    _row("TANG", "soft", "min", "Tang, Sun and Sun", _each(soft.tang)),
    _row("HF", "soft", "min", "Haouas et al.", _each(soft.haouas)),
    _row("WL", "soft", "min", "Wu–Li", _each(soft.wu_li)),
    _row("PBM", "soft", "max", "Pakhira–Bandyopadhyay–Maulik, fuzzy", _each(soft.pbm)),
    _row("KPBM", "soft", "max", "PBM without the total scatter", _each(soft.kpbm)),
    _row("CCVP", "soft", "max", "Correlation, Pearson", affinity.ccv_pearson, Cost.PAIRS),
    _row("CCVS", "soft", "max", "Correlation, Spearman", affinity.ccv_spearman, Cost.RANKS),
    _row("GC1", "soft", "min", "Generalised C, sum–product", _gc(np.multiply, np.add), Cost.RANKS),
    _row("GC2", "soft", "min", "Generalised C, sum–min", _gc(np.minimum, np.add), Cost.RANKS),
    _row(
        "GC3", "soft", "min", "Generalised C, max–product", _gc(np.multiply, np.maximum), Cost.RANKS
    ),
    _row("GC4", "soft", "min", "Generalised C, max–min", _gc(np.minimum, np.maximum), Cost.RANKS),
    _row("WI", "hard", "max", "Wiroonsri", WI.index, _LINE, True),
    _row("CH", "hard", "max", "Calinski–Harabasz", _each(hard.calinski_harabasz)),
    _row("DB", "hard", "min", "Davies–Bouldin", _each(hard.davies_bouldin)),
    _row("DBs", "hard", "min", "Davies–Bouldin*", _each(hard.davies_bouldin_star)),
    _row("DI", "hard", "max", "Dunn", _each(hard_pairs.dunn), Cost.PAIRS),
    _row("CSL", "hard", "min", "Chou–Su–Lai", _each(hard_pairs.chou_su_lai), Cost.PAIRS),
    _row("PB", "hard", "max", "Point biserial", hard_pairs.point_biserial, Cost.CORRELATION),
    _row("SF", "hard", "min", "Score function", _each(hard.score_function)),
    _row("STR", "hard", "max", "Starczewski", hard.starczewski, Cost.POINTS, True),
    _row("PBM_HARD", "hard", "max", "Pakhira–Bandyopadhyay–Maulik", _each(hard.pbm)),
    _row("SH", "hard", "max", "Silhouette", _each(hard_pairs.silhouette), Cost.PAIRS),
    _row("CVNN", "hard", "min", "Nearest neighbours", hard_pairs.cvnn, Cost.PAIRS),
)

# The steps on the way to WP and WI. They can be asked for by name, but `all` leaves them out.
PARTS = (
    _row("WPC", "soft", "max", "WP's correlation", WP.correlations, _LINE, True),
    _row("WPCI1", "soft", "max", "WP's ratio of gains", WP.ratio, _LINE, True),
    _row("WPCI2", "soft", "max", "WP's difference of gains", WP.difference, _LINE, True),
    _row("NC", "hard", "max", "WI's correlation", WI.correlations, _LINE, True),
    _row("NCI1", "hard", "max", "WI's ratio of gains", WI.ratio, _LINE, True),
    _row("NCI2", "hard", "max", "WI's difference of gains", WI.difference, _LINE, True),
)

# None of these depends on the scale of the data.
VOTERS = ("WP", "STR", "CH", "CVNN", "DB")
VOTE = _row(
    "VOTE", "soft", "max", f"The mean evidence of {', '.join(VOTERS)}", WP.index, Cost.PAIRS, True
)

PERSISTENCE = _row("PERSISTENCE", "hard", "max", "For the density method", _each(hard.persistence))

_BY_NAME = {formula.name: formula for formula in (*INDICES, *PARTS, VOTE, PERSISTENCE)}


def formula_of(name: str) -> Formula:
    return _BY_NAME[check.one_of("index", name, _BY_NAME)]


def get(name: str) -> Index:
    """The index with this name, in any case."""
    return formula_of(name).index


def available() -> tuple[Index, ...]:
    """Every index, soft ones first."""
    return tuple(formula.index for formula in INDICES)


def expand_indices(names: Iterable[str]) -> list[Formula]:
    """The named indices in order, with ``all`` spelt out and no repeats."""
    listed = (each for name in names for each in (INDICES if name == "ALL" else [formula_of(name)]))
    return list(dict.fromkeys(listed))
