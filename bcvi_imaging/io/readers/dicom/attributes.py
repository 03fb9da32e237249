"""Getting at a DICOM header's values, which may be absent, empty or malformed."""

import math
from typing import Any

from pydicom.multival import MultiValue


def functional_groups(dataset: Any, index: int) -> list[Any]:
    """A frame's own groups, then the shared ones."""
    own = (dataset.get("PerFrameFunctionalGroupsSequence") or [])[index : index + 1]
    return [*own, *(dataset.get("SharedFunctionalGroupsSequence") or [])[:1]]


def as_list(value: Any) -> list[Any]:
    if isinstance(value, MultiValue | list):
        return list(value)
    return [] if value is None else [value]


def as_number(value: Any) -> float | None:
    try:
        number = float(as_list(value)[0])
    except (IndexError, TypeError, ValueError):
        return None
    return number if math.isfinite(number) else None


def as_numbers(value: Any, count: int) -> tuple[float, ...] | None:
    items = as_list(value)
    numbers = tuple(number for item in items if (number := as_number(item)) is not None)
    return numbers if len(numbers) == len(items) == count else None
