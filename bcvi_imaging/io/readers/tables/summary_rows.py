"""Finding the rows that sum up a table. A label alone never decides: the numbers must agree."""

import math
from collections import Counter
from functools import cache

import numpy as np

from ...._support.types import Array
from .rows import TextRows, format_lines
from .statistics import (
    NOISE,
    STATISTICS,
    NumberColumn,
    StatisticMatch,
    columns_of,
    match_statistics,
    rounding_step,
)
from .summary_labels import SummaryLabel, parse_label

# The chance that a row of data would fit as well must be below these.
_SURE, _SUSPECT, _SURE_IF_LABELLED = 1e-6, 5e-5, 5e-3
_EDGE = 12  # rows; the most that a block of summaries has
_LARGE = 20_000  # rows; in a longer table only those at the edges have their labels read
_MOSTLY = 0.75  # of a label's rows must match it, or it is a category such as a grade "Average"
_FEWEST = 4  # rows that an unlabelled summary can be told from
_TOTALS = ("sum", "mean", "count")  # a row of totals may have one of these in each column
_COMPUTED = (_TOTALS, ("deviation",))  # unlike a minimum, these are no value of the data
_KINDS = (*_COMPUTED, *((name,) for name in STATISTICS if name not in (*_TOTALS, "deviation")))


def find_summary_rows(
    numbers: Array, rows: TextRows, text_columns: list[int], notes: list[str]
) -> Array:
    """Which rows of the (rows, columns) numbers are totals, means and the like."""
    found = np.zeros(len(rows), bool)
    places = np.flatnonzero(~np.isnan(numbers).all(axis=1))

    def at(places: Array) -> Array:
        return numbers if len(places) == len(numbers) else numbers[places]  # spares a copy

    with np.errstate(all="ignore"):  # huge numbers overflow, and then match nothing
        sure, doubtful = _judge_labelled_rows(at(places), _read_labels(rows, places, text_columns))
        found[places[sure]], suspects = True, places[doubtful].tolist()
        places = places[~found[places]]
        found[places[_subtotals(at(places))]] = True
        for direction in (1, -1):
            places = places[~found[places]]
            last, chance = _last_block(at(places)[::direction])
            block = places[::direction][last]
            found[block] = chance < _SURE
            suspects += block.tolist() if chance < _SUSPECT else []
    if lines := rows.lines[found].tolist():
        notes.append(f"Totals or other summaries left out: {format_lines(lines)}.")
        # A few rows under the last summary are more of its kind, with labels that we do not know.
        below = places[places > np.flatnonzero(found)[-1]]
        suspects += below.tolist() if len(below) < min(_EDGE / 2, len(places) / 4) else []
    kept = {row for row in suspects if not found[row] and not np.isnan(numbers[row]).any()}
    if lines := rows.lines[sorted(kept)].tolist():
        notes.append(
            f"Possible totals or other summaries were kept as data: {format_lines(lines)}. Delete "
            "any that is not data."
        )
    return found


def _read_labels(rows: TextRows, places: Array, text_columns: list[int]) -> dict[int, SummaryLabel]:
    count, labels, label_in = len(places), {}, cache(parse_label)
    read = range(count) if count <= _LARGE else [*range(_EDGE), *range(count - _EDGE, count)]
    for row in read if text_columns else []:
        cells = rows.cells_on(int(rows.lines[places[row]]))
        found = filter(None, (label_in(cells[each]) for each in text_columns if each < len(cells)))
        if label := max(found, key=lambda each: (each.is_usual, each.is_alone), default=None):
            labels[row] = label
    return labels


def _judge_labelled_rows(
    numbers: Array, labels: dict[int, SummaryLabel]
) -> tuple[list[int], list[int]]:
    """The labelled rows that are summaries, and those that may be."""
    if not labels or len(numbers) - len(labels) < 2:
        return [], []
    marked = np.array(list(labels))
    runs = [run.tolist() for run in np.split(marked, np.flatnonzero(np.diff(marked) > 1) + 1)]
    whole = columns_of(np.delete(numbers, marked, axis=0))
    matches = _matches(numbers, labels, runs, whole)
    uses = Counter(label.text for label in labels.values())
    fits = Counter(labels[row].text for row in labels if matches[row].share)
    sure, doubtful = [], []
    for run in runs:
        rows = [row for row in run if fits[labels[row].text] >= _MOSTLY * uses[labels[row].text]]
        exact = [row for row in rows if matches[row].share == 1]
        is_block = len({labels[row].statistic for row in exact}) > 1
        sure += [row for row in rows if matches[row].chance < _SURE_IF_LABELLED]
        sure += [row for row in exact if is_block or labels[row].is_usual]
        if run[0] > 0 and run[-1] < len(numbers) - 1:
            continue
        is_past_data = False
        for row in run if run[0] else run[::-1]:
            label = labels[row]
            is_single = label.is_alone and uses[label.text] == 1
            is_named = is_single and label.is_usual
            is_near = is_named and _is_near(numbers[row], whole, label.statistic)
            if is_near or (is_past_data and (is_single or label.statistic == "other")):
                sure.append(row)
            elif is_named or (is_single and row in exact):
                doubtful.append(row)
            is_past_data = is_past_data or row in sure
    return sure, doubtful


def _matches(
    numbers: Array,
    labels: dict[int, SummaryLabel],
    runs: list[list[int]],
    whole: list[NumberColumn],
) -> dict[int, StatisticMatch]:
    """How well each labelled row sums up the group above it, the group below it, or all rows."""
    starts, stops = [0, *(run[-1] + 1 for run in runs)], [*(run[0] for run in runs), len(numbers)]
    groups = [columns_of(numbers[start:stop]) for start, stop in zip(starts, stops, strict=True)]
    matches = {}
    for place, run in enumerate(runs):
        for row in run:
            label = labels[row]
            names = _TOTALS if label.statistic == "sum" else (label.statistic,)
            least = 0.5 if label.is_usual else 1  # a total may have a ratio among its sums
            bodies = (whole, *groups[place : place + 2])
            found = (match_statistics(numbers[row], body, names, least=least) for body in bodies)
            matches[row] = max(found, key=lambda each: (each.share, -each.chance))
    return matches


def _is_near(row: Array, body: list[NumberColumn], name: str) -> bool:
    """Whether it could be a summary that is out of date, or that is of filtered rows."""

    def is_near(value: float, column: NumberColumn) -> bool:
        if not (column.statistic(name) and column.statistic("deviation")):
            return False
        expected, spread = column.statistic(name)[0], column.statistic("deviation")[0]
        if name == "sum":
            return bool(0.5 < value / expected < 2 and abs(value) > 2 * np.abs(column.values).max())
        return abs(value - expected) < spread / 4

    return all(is_near(*pair) for pair in zip(row, body, strict=True) if not np.isnan(pair[0]))


def _subtotals(numbers: Array) -> list[int]:
    """Rows that each hold the sums since the one before, all the way down the table."""
    found, start, span, chance = list[int](), 0, 64, 1.0
    steps = np.array([rounding_step(column) for column in numbers.T])
    while True:
        window = np.nan_to_num(numbers[start : start + span])
        above = np.arange(len(window))[:, None]
        slack = np.abs(window) * NOISE + steps * np.sqrt(above)
        fits = (np.abs(window.cumsum(axis=0) - 2 * window) <= slack).all(axis=1)
        hits = np.flatnonzero(fits & window.any(axis=1) & (above[:, 0] > 1))
        if len(hits):
            row = start + int(hits[0])
            if chance * len(numbers) >= _SURE:
                chance *= match_statistics(
                    numbers[row], columns_of(numbers[start:row]), ("sum",)
                ).chance
            found.append(row)
            start, span = row + 1, 64
        elif start + span < len(numbers) and span < _LARGE:
            span *= 4
        else:
            is_whole = len(found) > 1 and len(numbers) - start <= min(_EDGE, len(found))
            return found if is_whole and chance * len(numbers) < _SURE else []


def _last_block(numbers: Array) -> tuple[list[int], float]:
    """The last rows that are statistics of all before them, and the chance that they are data."""
    best: tuple[list[int], float] = ([], 1)
    if len(numbers) > _LARGE and not _ends_like_a_summary(numbers):
        return best
    for start in range(max(len(numbers) - _EDGE, _FEWEST), len(numbers)):
        body, block, kinds = columns_of(numbers[:start]), {}, set[tuple[str, ...]]()
        for row in range(start, len(numbers)):
            matches = {kind: match_statistics(numbers[row], body, kind) for kind in _KINDS}
            kind = max(_KINDS, key=lambda each: (matches[each].share, -matches[each].chance))
            if matches[kind].share and kind not in kinds - {_TOTALS}:
                is_natural = _is_natural(numbers[row], numbers[:start])
                block[row] = 1 if is_natural else matches[kind].chance
                kinds.add(kind)
            elif row == start or not np.isnan(numbers[row]).any():  # a note is left out anyway
                break
        else:
            is_telling = block[start] < _SURE_IF_LABELLED and (
                len(kinds) > 1 or kinds < {*_COMPUTED}
            )
            if is_telling and (chance := math.prod(block.values())) < best[1]:
                best = (list(block), chance)
    return best


def _is_natural(row: Array, body: Array) -> bool:
    """Whether data would hold it too: as a repeat, a design's centre, or a doubling series' end."""
    centre = (np.fmin.reduce(body) + np.fmax.reduce(body)) / 2
    return bool((body == row).all(axis=1).any()) or any(
        np.allclose(row, each, rtol=NOISE) for each in (centre, 2 * body[-1], body[-1] / 2)
    )


def _ends_like_a_summary(numbers: Array) -> bool:
    """A quick look, which spares a large table the full search."""
    fits = np.ones(_EDGE, bool)
    for values in numbers.T:
        last, body = values[-_EDGE:], NumberColumn(values[:-_EDGE])
        if len(body.values) > 1:
            slack = _EDGE * np.abs(body.values).max()
            near = np.isnan(last) | (np.abs(last - body.statistic("sum")[0]) <= slack)
            for name in ("mean", "deviation"):
                near |= np.abs(last - body.statistic(name)[0]) <= slack / 1000
            if not (fits := fits & near).any():
                return False
    return True
