"""Telling a column that only numbers the rows from one of measurements."""

import re

import numpy as np

from ...._support.types import Array

_THING = (
    "(row|line|record|entry|case|subject|subj|patient|pat|participant|person|sample|specimen|"
    "animal|customer|student|respondent|item|obs|observation|scan|study|serial|accession)"
)
_NUMBER = "(no|nr|num|number|nummer|index|idx|code|key|#|n°|nº|№)"
_SURE_NAME = re.compile(
    rf"(.* )?(id|uid|identifier|mrn)( {_NUMBER})?|id .*|{_THING} ?(id|{_NUMBER})"
)
# These can also name a measurement, which would repeat a value sooner or later.
_LIKELY_NAME = re.compile(rf"{_THING}|{_NUMBER}|[epsr]id|s no|sl no|seqn?|unnamed 0")
_BEYOND_CHANCE = 10  # rows in even steps


def is_id_column(name: str, column: Array) -> bool:
    if (column[:100] % 1 > 0).any():  # spares a pass over most columns
        return False
    places = np.flatnonzero(~np.isnan(column))
    values = column[places]
    if len(values) < 3 or (values != np.rint(values)).any() or np.abs(values).max() > 1e30:
        return False
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    words = " ".join(re.findall(r"(?:[^\W_]|[#°№])+", spaced))
    if _SURE_NAME.fullmatch(words):
        return True
    if _LIKELY_NAME.fullmatch(words) and np.diff(np.sort(values)).all():
        return True
    steps = np.diff(values)
    if len(values) < _BEYOND_CHANCE:
        return bool(values[0] in (0, 1) and (steps == 1).all())
    # A row without a number may have used one up, or not.
    return any(each[0] and (each == each[0]).all() for each in (steps, steps / np.diff(places)))
