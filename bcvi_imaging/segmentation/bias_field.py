"""Estimating the bias field: a smooth multiplicative gain, such as a receive coil's.

The log field is a cubic polynomial, fitted to how each class's brightness varies at locally flat
places. Bias moves all classes alike, and anatomy does not. So the two main classes each
estimate the field, and each curved degree is kept only as far as they agree on it.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._support.progress import checkpoint
from .._support.types import Array
from ..cluster.fuzzy import fit_fcm
from ..cluster.points import Points
from ..image.background import FAINT

_DEGREE = 3
_CLASSES = 3
_ROUNDS = 8
_SAMPLES, _FEWEST_SAMPLES = 50_000, 100
_FLAT_SHARE = 0.5  # of the samples: the smoothest, which lie away from edges
_MOST_NEGATIVE = 0.1  # of the samples. With more, the image is no magnitude
_TOO_BRIGHT = 4  # times the 99th percentile
_EXTRAPOLATION = 0.1  # of the log field's range: how far it may go beyond that, away from the data
_RIDGE = 1e-3
_LEVELS = 256
_REFIT_DEGREE = 2
_REFIT_RIDGE = 1.0  # strong, since what the first estimate left is partly the object
_MOST_OFF = 0.3  # of its class's brightness: a voxel further off differs by more than bias


@dataclass(frozen=True, eq=False)
class BiasField:
    _coefficients: Array  # of the log field, by the power of each of three coordinates
    powers: tuple[Array, ...]  # for each axis, (size, degree + 1)
    _limits: tuple[float, float]  # a polynomial runs wild away from its data
    _factor: "BiasField | None" = None  # a later correction

    @classmethod
    def of(
        cls, powers: tuple[Array, ...], terms: Array, weights: Array, limits: tuple[float, float]
    ) -> "BiasField":
        """From a weight for each row of `polynomial_terms`."""
        coefficients = np.zeros([each.shape[1] for each in powers])
        coefficients[tuple(terms.T)] = weights
        return cls(coefficients, powers, limits)

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = np.exp(self._limits) * (self._factor.bounds if self._factor else 1)
        return float(low), float(high)

    def over(self, places: Sequence[Array | slice] = (slice(None),) * 3) -> Array:
        """The field as float32, at these indices along each of three axes. By default at all."""
        x, y, z = (
            powers[each].astype(np.float32)
            for powers, each in zip(self.powers, places, strict=True)
        )
        planes = np.einsum("abc,zc,yb->zya", self._coefficients.astype(np.float32), z, y)
        logs = (planes.reshape(-1, x.shape[1]) @ x.T).reshape(len(z), len(y), len(x)).T
        field = np.asarray(np.exp(logs.clip(*self._limits, out=logs), out=logs))
        if self._factor:
            field *= self._factor.over(places)
        return field

    def whole(self, shape: tuple[int, ...]) -> Array:
        return self.over().reshape(shape)

    def remove_from(self, layer: Array) -> Array:
        field = self.whole(layer.shape).astype(np.result_type(layer, np.float32), copy=False)
        return np.asarray(np.divide(layer, field, out=field))

    def turned(self, axes: tuple[int, ...], flips: tuple[int, ...]) -> "BiasField":
        """The field before its grid was reoriented, by permuting ``axes`` and then ``flips``."""
        powers = [each[::-1] if axis in flips else each for axis, each in enumerate(self.powers)]
        order = np.argsort(axes)
        coefficients = self._coefficients.transpose(order)
        return BiasField(coefficients, tuple(powers[n] for n in order), self._limits)

    def times(self, other: "BiasField") -> "BiasField":
        return replace(self, _factor=other)


class BiasRefit:
    """Fits the residual bias, once the classes at some places are known."""

    def __init__(self, field: BiasField, places: Array) -> None:
        self._powers, self._terms = field.powers, polynomial_terms(places, _REFIT_DEGREE)
        self._design = design_matrix(field.powers, places, self._terms).astype(np.float32)
        self._means = self._design.mean(axis=1)
        self._design -= self._means[:, None]

    def to(self, values: Array, levels: Array, weights: Array) -> tuple[BiasField, Array]:
        """The field, and its values. ``weights`` is (classes, n), over each one's variance."""
        levels = levels.astype(np.float32)[:, None]
        bound = _MOST_OFF * np.abs(levels)
        gaps = (weights * levels * (values - levels).clip(-bound, bound)).sum(axis=0)
        weight = (weights * levels**2).sum(axis=0)
        # einsum, unlike BLAS, sums in the same order for any number of threads.
        gram = np.einsum("an,bn->ab", self._design * weight, self._design)
        ridge = (_REFIT_RIDGE * weight.sum() + 1e-9) * np.eye(len(gram))
        solution = np.linalg.solve(gram + ridge, np.einsum("an,n->a", self._design, gaps))
        logs = np.einsum("a,an->n", solution.astype(np.float32), self._design)
        solution[0] = -self._means @ solution
        limits = float(logs.min()), float(logs.max())
        return BiasField.of(self._powers, self._terms, solution, limits), np.exp(logs)


def axis_powers(places: Array, shape: tuple[int, ...], degree: int) -> tuple[Array, ...]:
    """The powers of each axis's coordinate, centred and scaled by the (3, n) ``places``."""
    return tuple(
        np.vander((np.arange(size) - along.mean()) / (2 * along.std() or 1), degree + 1, True)
        for size, along in zip(shape, places, strict=True)
    )


def polynomial_terms(places: Array, degree: int, slices_a_degree: int = 2) -> Array:
    """Rows of three powers, by rising degree from 0. An axis of few slices cannot carry a curve."""
    reach = [min(degree, len(np.unique(along)) // slices_a_degree) for along in places]
    every = itertools.product(*(range(most + 1) for most in reach))
    return np.array(sorted((powers for powers in every if sum(powers) <= degree), key=sum))


def design_matrix(powers: tuple[Array, ...], places: Array, terms: Array) -> Array:
    """(terms, n), for (3, n) indices."""
    x, y, z = (table[along].T for table, along in zip(powers, places, strict=True))
    return np.array([x[a] * y[b] * z[c] for a, b, c in terms])


def estimate_bias_field(layer: Array, inside: Array | None) -> BiasField | None:
    """Fit the bias field. None if too little of the image is flat and positive."""
    volume = np.atleast_3d(layer)
    places, values, roughness = _sample_neighbourhoods(
        volume, None if inside is None else np.atleast_3d(inside)
    )
    if len(values) < _FEWEST_SAMPLES or (values < 0).mean() > _MOST_NEGATIVE:
        return None
    top = np.quantile(values, 0.99)
    usable = (values > max(FAINT * top, 0)) & (values < _TOO_BRIGHT * top)
    if usable.sum() < _FEWEST_SAMPLES:
        return None
    flat = usable & (roughness <= np.quantile(roughness[usable], _FLAT_SHARE))

    powers = axis_powers(places[:, usable], volume.shape, _DEGREE)
    terms = polynomial_terms(places[:, flat], _DEGREE)
    if len(terms) == 1:
        return None
    design = np.ascontiguousarray(design_matrix(powers, places[:, usable], terms[1:]).T)
    means = design.mean(axis=0)
    design -= means
    # Orthonormal in order of degree, so that each degree can be judged alone.
    fitted = design[flat[usable]]
    to_terms = np.linalg.inv(np.linalg.cholesky(np.cov(fitted.T) + 1e-9 * np.eye(len(means)))).T
    solution = to_terms @ _fit_log_field(fitted @ to_terms, values[flat], terms[1:].sum(axis=1))
    logs = design @ solution
    slack = _EXTRAPOLATION * np.ptp(logs)
    limits = float(logs.min() - slack), float(logs.max() + slack)
    return BiasField.of(powers, terms, np.append(-means @ solution, solution), limits)


def _sample_neighbourhoods(volume: Array, inside: Array | None) -> tuple[Array, Array, Array]:
    """Places whose neighbours are all inside, with the median and the deviation around each."""
    thick = [size >= 3 for size in volume.shape]
    count = volume.size if inside is None else np.count_nonzero(inside)
    sides = [size // 16 for size in volume.shape]  # a short axis keeps all its slices
    stride = int(np.ceil((count / _SAMPLES) ** (1 / max(1, int(np.count_nonzero(sides))))))
    strides = [min(stride, max(1, side // 2)) for side in sides]

    def shifted(array: Array, shift: tuple[int, ...]) -> Array:
        spans = zip(thick, shift, volume.shape, strides, strict=True)
        return array[
            tuple(slice(edge + by, size - edge + by, step) for edge, by, size, step in spans)
        ]

    shifts = list(itertools.product(*((-1, 0, 1) if edge else (0,) for edge in thick)))
    whole = np.ones(shifted(volume, (0, 0, 0)).shape, bool)
    if inside is not None:
        for shift in shifts:
            whole &= shifted(inside, shift)
    around = np.array([shifted(volume, shift)[whole] for shift in shifts], float)
    places = np.array(np.nonzero(whole)) * np.array(strides)[:, None] + np.array(thick)[:, None]
    return places, np.median(around, axis=0), around.std(axis=0)


def _fit_log_field(basis: Array, values: Array, degrees: Array) -> Array:
    """Alternate between sorting the samples into classes and fitting the field."""
    solution, logs, identity = np.zeros(len(degrees)), np.log(values), np.eye(len(degrees))
    for _ in range(_ROUNDS):
        checkpoint()
        class_of, weights = _classify(values / np.exp(basis @ solution))
        systems = []
        for each in np.argsort(-np.bincount(class_of, weights))[: len(np.unique(class_of))]:
            members = class_of == each
            w = weights[members] / weights.sum()
            centred = basis[members] - np.average(basis[members], axis=0, weights=w)
            systems.append((centred.T * w @ centred, centred.T @ (w * logs[members])))
        alone = [np.linalg.solve(gram + _RIDGE * identity, moment) for gram, moment in systems[:2]]
        trust = np.ones(len(degrees))
        for degree in range(2, _DEGREE + 1):
            first, second = alone[0][degrees == degree], alone[-1][degrees == degree]
            agreement = 2 * first @ second / (first @ first + second @ second + 1e-30)
            trust[degrees == degree] = max(agreement, 1e-6)
        gram, moment = (sum(parts) for parts in zip(*systems, strict=True))
        solution = np.linalg.solve(gram + identity * ((1 / trust - 1) + _RIDGE), moment)
    return solution


def _classify(values: Array) -> tuple[Array, Array]:
    """Each sample's class and weight. Bright, clear-cut samples have the least noise in log."""
    low, span = values.min(), max(np.ptp(values), 1e-6 * values.max())
    levels, level_of, counts = np.unique(
        np.rint((values - low) / span * _LEVELS), return_inverse=True, return_counts=True
    )
    points = Points.from_distinct((low + levels[:, None] * span / _LEVELS) / values.max(), counts)
    fit = fit_fcm(points, min(_CLASSES, len(points)), 2.0, 4, 0)
    weights = fit.memberships.max(axis=1) ** 4 * fit.centers[fit.labels, 0] ** 2
    return fit.labels[level_of], weights[level_of]
