"""What the user believes about k before seeing the data."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .._support import checks as check
from .._support.types import Array
from ..errors import SettingsError
from ..settings.clustering import PriorOptions

_LIKELY, _POSSIBLE, _UNLIKELY = 25.0, 2.0, 0.5
# Weights for k = 2-3, 4-5 and 6 up: Table 2 of Preedasawakul and Wiroonsri (2025).
NAMED_PRIORS = {
    "few": (_LIKELY, _POSSIBLE, _UNLIKELY),
    "moderate": (_POSSIBLE, _LIKELY, _UNLIKELY),
    "many": (_UNLIKELY, _POSSIBLE, _LIKELY),
    "flat": (1.0, 1.0, 1.0),
}


@dataclass(frozen=True, init=False)
class Dirichlet:
    """A weight for each k = 2..kmax. Each is multiplied by n to the ``power``."""

    alpha: tuple[float, ...]
    power: float

    def __init__(self, alpha: Iterable[float], *, power: float = PriorOptions.prior_power) -> None:
        object.__setattr__(self, "alpha", check.weights("alpha", alpha))
        object.__setattr__(self, "power", PriorOptions(prior_power=power).prior_power)


@dataclass(frozen=True, init=False)
class GeneralizedDirichlet:
    """For each k = 2..kmax-1, a weight for that k (``alpha``) and one for any larger (``beta``)."""

    alpha: tuple[float, ...]
    beta: tuple[float, ...]
    power: float

    def __init__(
        self,
        alpha: Iterable[float],
        beta: Iterable[float],
        *,
        power: float = PriorOptions.prior_power,
    ) -> None:
        object.__setattr__(self, "alpha", check.weights("alpha", alpha))
        object.__setattr__(self, "beta", check.weights("beta", beta))
        object.__setattr__(self, "power", PriorOptions(prior_power=power).prior_power)
        if len(self.alpha) != len(self.beta):
            raise SettingsError(
                f"alpha has {len(self.alpha)} weights and beta has {len(self.beta)}. "
                "Give one of each for k = 2..kmax-1."
            )


Prior: TypeAlias = Dirichlet | GeneralizedDirichlet
PriorLike: TypeAlias = str | int | Sequence[float] | Array | Prior


def prior_options(prior: Any) -> dict[str, Any]:
    """Any way of giving a prior, as options for `Settings.replace`."""
    if isinstance(prior, Dirichlet | GeneralizedDirichlet):
        return {
            "alpha": prior.alpha,
            "beta": getattr(prior, "beta", None),
            "prior_power": prior.power,
        }
    if isinstance(prior, str | int | np.integer):
        return {"prior": str(prior)}
    if isinstance(prior, Iterable):
        return {"alpha": tuple(prior)}
    raise SettingsError(
        "prior must be a name, a range such as '4-6', a list of weights or a Dirichlet, not "
        f"{prior!r}."
    )


def make_prior(options: PriorOptions, kmax: int) -> Prior:
    """The prior that the options describe, checked against k = 2..kmax."""
    alpha = options.alpha if options.alpha is not None else named_weights(options.prior, kmax)
    last = kmax if options.beta is None else kmax - 1
    if len(alpha) != last - 1:
        raise SettingsError(
            f"alpha needs {last - 1} weights, one for each k = 2..{last}, but has {len(alpha)}. "
            "Change the weights or kmax."
        )
    if options.beta is None:
        return Dirichlet(alpha, power=options.prior_power)
    return GeneralizedDirichlet(alpha, options.beta, power=options.prior_power)


def named_weights(name: str, kmax: int) -> tuple[float, ...]:
    ks = range(2, kmax + 1)
    if name in NAMED_PRIORS:
        return tuple(NAMED_PRIORS[name][min(k // 2 - 1, 2)] for k in ks)
    low, high = parse_range(name)
    if low > kmax:
        raise SettingsError(f"The prior expects k = {name}, but kmax is {kmax}. Raise kmax.")
    return tuple(
        _LIKELY if low <= k <= high else _POSSIBLE if low - 2 <= k <= high + 2 else _UNLIKELY
        for k in ks
    )


def parse_range(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)(?:\s*(?:-|–|\.\.)\s*(\d+))?", text)
    if not match:
        raise SettingsError(
            f"Unknown prior {text!r}. Choose from {', '.join(NAMED_PRIORS)}, or a range such "
            "as 4-6."
        )
    low, high = int(match[1]), int(match[2] or match[1])
    if not 2 <= low <= high:
        raise SettingsError(f"The prior range {text!r} must rise from 2 or more, as 4-6 does.")
    return low, high
