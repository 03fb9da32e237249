"""The bias field of a brain whose tissues are roughly known (Van Leemput et al. 1999)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._support.types import Array
from ...segmentation.bias_field import BiasField, axis_powers, design_matrix, polynomial_terms

_DEGREE = 4  # of the polynomial in the log field
_RIDGE = 0.2  # for each degree past the first: finer detail is more likely anatomy
_MOST_OFF = 0.12  # in log: a voxel further from its tissue's brightness counts for less
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class BiasFieldBasis:
    """Polynomials at a sample of places, orthonormal over them in order of degree."""

    _design: Array  # (terms, places), without the constant
    _to_terms: Array
    _terms: Array
    _powers: tuple[Array, ...]

    @classmethod
    def at(cls, places: Array, shape: tuple[int, ...]) -> Self:
        powers, terms = (
            axis_powers(places.T, shape, _DEGREE),
            polynomial_terms(places.T, _DEGREE, 4),
        )
        design = design_matrix(powers, places.T, terms)
        gram = design @ design.T / len(places) + 1e-10 * np.eye(len(terms))
        to_terms = np.linalg.inv(np.linalg.cholesky(gram))[1:]
        return cls(to_terms @ design, to_terms.T, terms, powers)

    def field(self, values: Array, weights: Array, ridge: float = _RIDGE) -> BiasField:
        """``weights`` is (places, tissues): how much a place says of each tissue's brightness."""
        weight, tissues = weights.max(axis=1) * (values > 0.02), weights.shape[1]
        used = weight > 0.01
        logs, weight = np.log(values[used]), weight[used]
        design = np.vstack(
            [self._design[:, used], np.eye(tissues)[:, weights[used].argmax(axis=1)]]
        )
        degrees = self._terms[1:].sum(axis=1)
        damping, robust = ridge * (degrees - 1.0), np.ones(len(logs))
        for done in range(_ROUNDS):
            weighted = design * (weight * robust / ((weight * robust).sum() or 1))
            penalty = np.diag([*damping + 1e-4, *[1e-9] * tissues])
            solution = np.linalg.solve(weighted @ design.T + penalty, weighted @ logs)
            gaps = logs - solution @ design
            robust = 1 / (1 + (gaps / _MOST_OFF) ** 2) ** 2 if done else robust
            # A term that is far larger than anatomy could make it is let go.
            damping = ridge * (degrees - 1.0) / (1 + (solution[: len(degrees)] / 0.02) ** 4)
        solution = solution[: len(degrees)]
        found = solution @ self._design
        limits = float(found.min()), float(found.max())
        return BiasField.of(self._powers, self._terms, self._to_terms @ solution, limits)
