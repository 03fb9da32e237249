"""Choosing k: fit a range, score the fits, and update the prior."""

import html
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._support import checks as check
from .._support.progress import report
from .._support.threads import in_parallel
from .._support.types import Array
from ..cluster.methods import fit_each
from ..cluster.outlying import outlier_warnings
from ..cluster.partitions import Partition
from ..cluster.points import Points
from ..cluster.shapes import DensityPartition
from ..cluster.summary import start_summary, summarise
from ..indices.fits import Fits, Sampler
from ..indices.scoring import TABLE_PAIR_POINTS, Score, coincidence_warnings, require_counts, score
from ..indices.table import expand_indices
from ..settings.clustering import FitOptions, IndexOptions
from ..settings.declarations import options_agree, options_of
from ..settings.settings import Settings, fixed_k, unused_option_warnings
from .automatic import METHOD_NAMES, PAIR_POINTS, choose_method, settings_for_method
from .posterior import Posterior, chosen_k, compute_posterior, format_html_table, format_table
from .priors import PriorLike, make_prior, prior_options
from .verdict import CENTRES_COINCIDE, NO_CLUSTERS, Caveats, format_verdict

Scores = Mapping[str, Score]  # by the index's name
_TRY_KMEANS = 'Use --method kmeans (in Python, method="kmeans"), which keeps its centres apart.'


@dataclass(frozen=True, eq=False)
class Problem:
    """The points to cluster, and how much of them each step may use."""

    points: Points
    prior_n: float
    fit_points: int | None = None
    pair_points: int | None = TABLE_PAIR_POINTS
    sampler: Sampler | None = None
    shortcuts: tuple[str, ...] = ()
    standardize: bool = False  # for indices that depend on scale; an image's own is arbitrary
    is_table: bool = False
    clustered: dict[int, bool] = field(default_factory=dict, init=False)  # by seed

    @classmethod
    def of_table(cls, points: Points) -> Self:
        return cls(points, points.n, is_table=True)


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that was found before the prior came in."""

    problem: Problem
    fits: Fits
    scores: Scores
    resamples: tuple[Score, ...] = ()  # of the first index
    choice: "MethodChoice | None" = None


@dataclass(frozen=True, eq=False)
class MethodChoice:
    """What the automatic method chose, and the evidence of the method that it passed over."""

    method: str
    reason: str
    other: Evidence


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The result of `select_k`.

    Attributes
    ----------
    k
        The recommended k, unless one was fixed. If the index is undefined for every k, it is
        only a stand-in: the verdict says so, and the posterior's confidence set is empty.
    posterior
        The BCVI of the first index; ``posteriors`` has one for each index.
    verdict
        That k in plain words, with how far to trust it.
    method
        The method that made the partitions. For ``method="auto"`` it is the one chosen.
    wins
        ``{k: share}`` of the resamples that each k won, or None without ``resample``.
    partitions
        ``{k: partition}``, up to kmax + 1.
    warnings, shortcuts
        What deserves a look, and where a sample or pooled values were used.
    """

    settings: Settings
    _evidence: Evidence

    @property
    def partitions(self) -> dict[int, Partition]:
        return {k: fit.partition for k, fit in self._evidence.fits.by_k.items()}

    @cached_property
    def posteriors(self) -> dict[str, Posterior]:
        return {name: self._posterior_for(found) for name, found in self._evidence.scores.items()}

    def _posterior_for(self, found: Score) -> Posterior:
        settings, problem = self.settings, self._evidence.problem
        ks = range(2, min(settings.kmax, len(problem.points)) + 1)
        values = np.array([found.values.get(k, np.nan) for k in ks])
        prior, n = make_prior(settings, settings.kmax), settings.prior_n or problem.prior_n
        exact = not (found.sampled or problem.shortcuts)
        return compute_posterior(prior, values, n, found.index.best, found.index.name, exact)

    @property
    def verdict(self) -> str:
        text, choice = format_verdict(self.posterior, fixed_k(self.settings)), self._evidence.choice
        caveats = caveats_of(self)
        if caveats.centres_coincide:
            text += f" {CENTRES_COINCIDE}. {_TRY_KMEANS}"
        if caveats.no_clusters:  # so no reason is given why its clusters stand out
            lead = "" if caveats.no_choice else "If split anyway, "
            text += f" That split is by {METHOD_NAMES[choice.method]}." if choice else ""
            return f"{NO_CLUSTERS}. One cloud explains the rows as well. {lead}{text}"
        if choice:
            text += f" {choice.reason}"
        if (other := self.alternative) and other.posterior.best_k != self.posterior.best_k:
            name = "Density" if other.method == "density" else "k-means"
            text += f" {name} would give k = {other.posterior.best_k}."
        return text

    @property
    def has_clusters(self) -> bool:
        """Whether the rows are more clustered than one cloud, by a seeded test at the 5% level."""
        from ..cluster.tendency import is_clustered  # SciPy's graphs are slow to import

        problem, seed = self._evidence.problem, self.settings.seed
        if seed not in problem.clustered:
            problem.clustered[seed] = is_clustered(problem.points, seed)
        return problem.clustered[seed]

    @property
    def method(self) -> str:
        return self._evidence.choice.method if self._evidence.choice else self.settings.method

    @cached_property
    def alternative(self) -> "Selection | None":
        """With ``method="auto"``, the selection by the method that was not chosen."""
        if not (choice := self._evidence.choice):
            return None
        other = "kmeans" if choice.method == "density" else "density"
        settings = settings_for_method(self.settings, other).replace(resample=None)
        return Selection(settings, choice.other)

    @cached_property
    def wins(self) -> dict[int, float] | None:
        won = [chosen_k(self._posterior_for(found)) for found in self._evidence.resamples]
        return {k: won.count(k) / len(won) for k in self.posterior.k_values} if won else None

    @property
    def posterior(self) -> Posterior:
        return next(iter(self.posteriors.values()))

    @property
    def k(self) -> int:
        return fixed_k(self.settings) or self.posterior.best_k

    @property
    def labels(self) -> Array:
        """Each row's cluster, 0..k-1, for the chosen k. The density method labels noise -1."""
        return self.partitions[self.k].labels

    @property
    def shortcuts(self) -> list[str]:
        sampled = [note for found in self._evidence.scores.values() for note in found.shortcuts]
        return [*self._evidence.problem.shortcuts, *sampled]

    @property
    def warnings(self) -> list[str]:
        kmax, problem, fits = self.settings.kmax, self._evidence.problem, self._evidence.fits
        notes = unused_option_warnings(self.settings)
        if (distinct := len(problem.points)) <= kmax:
            notes.append(
                f"The data has only {distinct} distinct values, so k goes no higher than "
                f"{distinct}."
            )
        elif chosen_k(self.posterior) == kmax and not fixed_k(self.settings):
            notes.append(f"The best k is {kmax}, the largest tried. Try a larger kmax.")
        notes += [f"{note} {_TRY_KMEANS}" for note in coincidence_warnings(fits, kmax)]
        if not problem.is_table:
            summary = start_summary(summarise(problem.points, problem.fit_points), self.k)
            notes += outlier_warnings(summary, self.partitions[self.k].centers)
        return notes + [note for each in self.posteriors.values() for note in each.warnings]

    def with_prior(self, prior: PriorLike) -> Self:
        """The same fits and index values under another prior."""
        settings = self.settings.replace(**prior_options(prior))
        make_prior(settings, settings.kmax)
        return replace(self, settings=settings)

    def with_index(self, index: str, **options: Any) -> "Selection":
        """The same fits under another index, or other index options."""
        for name in options:
            check.one_of("option", name, options_of(IndexOptions))
        settings = self.settings.replace(index=index, method=self.method, **options)
        known = _valid_scores(self, settings)
        return Selection(settings, _fit(self._evidence.problem, settings, self.partitions, known))

    def _format_others(self) -> str:
        others = list(self.posteriors.values())[1:]
        verdicts = ", ".join(f"{each.index} {chosen_k(each) or 'undefined'}" for each in others)
        return f"Best k by the other indices: {verdicts}" if others else ""

    def __repr__(self) -> str:
        parts = (
            textwrap.fill(self.verdict, 100),
            format_table(self.posterior, self.wins),
            textwrap.fill(self._format_others(), 88),
        )
        return "\n".join(parts).rstrip()

    def _repr_html_(self) -> str:
        table = format_html_table(self.posterior, self.wins)
        return f"<p><b>{html.escape(self.verdict)}</b></p>{table}<p>{self._format_others()}</p>"


def evidence_of(selection: Selection) -> Evidence:
    return selection._evidence  # noqa: SLF001


def caveats_of(result: Any) -> Caveats:
    """The caveats of a posterior, or of any result that has one."""
    no_choice = chosen_k(getattr(result, "posterior", result)) is None
    if not (isinstance(result, Selection) and (evidence := evidence_of(result)).problem.is_table):
        return Caveats(no_choice)
    coincide = bool(coincidence_warnings(evidence.fits, result.settings.kmax))
    return Caveats(no_choice, not result.has_clusters, coincide)


def select(problem: Problem, settings: Settings, previous: Selection | None = None) -> Selection:
    """Choose k, keeping the fits and scores of ``previous`` that still hold."""
    if settings.method == "auto":
        return Selection(settings, _fit_both_methods(problem, settings))
    is_same_problem = previous and evidence_of(previous).problem is problem
    if not (
        previous and is_same_problem and options_agree(previous.settings, settings, FitOptions)
    ):
        return Selection(settings, _fit(problem, settings, {}, {}))
    known = _valid_scores(previous, settings)
    return Selection(settings, _fit(problem, settings, previous.partitions, known))


def _valid_scores(previous: Selection, settings: Settings) -> Scores:
    before = previous.settings
    are_valid = before.kmax == settings.kmax and options_agree(before, settings, IndexOptions)
    return evidence_of(previous).scores if are_valid else {}


def _fit(
    problem: Problem, settings: Settings, fitted: Mapping[int, Partition], known: Scores
) -> Evidence:
    """Fit each k that is not yet ``fitted``, and compute each index that is not ``known``."""
    points, fixed = problem.points, fixed_k(settings) or 2
    require_counts(points)
    points.require_distinct(fixed)
    wanted = {*range(2, min(settings.kmax + 1, len(points)) + 1), fixed}
    partitions = {k: partition for k, partition in fitted.items() if k in wanted}
    if missing := sorted(wanted - set(partitions)):
        report(0.1, "Fitting clusters")
        for partition in fit_each(points, missing, settings, problem.fit_points):
            partitions[partition.k] = partition
            report(0.1 + 0.6 * len(partitions) / len(wanted), "Fitting clusters")
    deviation = points.spread * np.sqrt(points.n / (points.n - 1) / points.n_features)
    unit = deviation if problem.standardize else 1.0
    fits = Fits.of(points, partitions, settings, settings.seed, problem.sampler, unit)
    scores = score_fits(fits, settings, problem.pair_points, known)
    return Evidence(problem, fits, scores, _bootstrap(problem, settings))


def _fit_both_methods(problem: Problem, settings: Settings) -> Evidence:
    sampled, once = replace(problem, pair_points=PAIR_POINTS), settings.replace(resample=None)
    found = {name: select(sampled, settings_for_method(once, name)) for name in METHOD_NAMES}
    posterior = found["density"].posterior
    best = found["density"].partitions[posterior.k_values[posterior.data_share.argmax()]]
    assert isinstance(best, DensityPartition)
    method, reason = choose_method(best, found["kmeans"].posterior)
    chosen, (other,) = evidence_of(found.pop(method)), map(evidence_of, found.values())
    resamples = _bootstrap(sampled, settings_for_method(settings, method))
    return replace(chosen, resamples=resamples, choice=MethodChoice(method, reason, other))


def _bootstrap(problem: Problem, settings: Settings) -> tuple[Score, ...]:
    """The first index on ``resample`` samples, each fitted afresh. A draw only changes weights."""
    if not settings.resample:
        return ()
    points, index = problem.points, expand_indices(settings.index)[0].index
    alone = settings.replace(resample=None, k=None, index=index.name)

    def score_sample(number: int) -> Score:
        rng = np.random.default_rng([settings.seed, number])
        drawn = rng.multinomial(round(points.n), points.weights / points.n)
        sample = Points.from_distinct(points.values[drawn > 0], drawn[drawn > 0])
        if len(sample) < 2:
            return Score(index, {}, None)
        return _fit(replace(problem, points=sample), alone, {}, {}).scores[index.name]

    report(0.95, "Resampling")
    return tuple(in_parallel(score_sample, range(settings.resample)))


def score_fits(fits: Fits, settings: Settings, pair_points: int | None, known: Scores) -> Scores:
    # A fixed k beyond kmax is fitted, but takes no part in the comparison.
    compared, with_next = fits.up_to(settings.kmax), fits.up_to(settings.kmax + 1)
    formulas, scores = expand_indices(settings.index), {}
    for done, formula in enumerate(formulas):
        name = formula.index.name
        report(0.7 + 0.25 * done / len(formulas), f"Computing {name}")
        in_range = with_next if formula.needs_next else compared
        scores[name] = known.get(name) or score(formula, in_range, pair_points)
    return scores
