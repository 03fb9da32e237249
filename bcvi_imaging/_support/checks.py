"""Checks of single option values. Each returns the value as a plain Python type."""

import difflib
import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

from ..errors import SettingsError


def whole(name: str, value: Any, least: int, most: float = math.inf) -> int:
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (is_whole and least <= int(value) <= most):
        span = f"of {least} or more" if most == math.inf else f"from {least} to {most}"
        raise SettingsError(f"{name} must be a whole number {span}, not {value!r}.")
    return int(value)


def number(
    name: str,
    value: Any,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    most: float = math.inf,
) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise SettingsError(f"{name} must be a finite number, not {value!r}.")
    result = float(value)
    if result <= above:
        raise SettingsError(f"{name} must be greater than {above:g}, not {result:g}.")
    if result < least:
        raise SettingsError(f"{name} must be at least {least:g}, not {result:g}.")
    if result > most:
        raise SettingsError(f"{name} must be at most {most:g}, not {result:g}.")
    return result


def weights(name: str, values: Any) -> tuple[float, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise SettingsError(f"{name} must be a list of positive numbers, not {values!r}.")
    return tuple(number(f"Each number in {name}", value, above=0, most=1e100) for value in values)


def flag(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise SettingsError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """The choice that ``value`` spells, in any case."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    spelt = str(value).strip().lower()
    if spelt in by_lower_case:
        return by_lower_case[spelt]
    close = difflib.get_close_matches(spelt, by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[close[0]]}?" if close else ""
    raise SettingsError(f"Unknown {name} {value!r}.{hint} Choose from: {', '.join(choices)}.")
