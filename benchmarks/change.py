"""Change between visits: on rescans, and on second visits with a change of known size."""

from functools import cache

import numpy as np

import bcvi_imaging as bi
from tests.helpers.visits import shrunk, widened

from .measuring import Row, once, public

_RESCANS = "oasis1004", "oasis1018"
_SHOWN = "GM", "WM", "brain", "ventricles", "hippocampus"


@cache
def _scans(name, contrast="t1"):
    return [bi.read_scan(public("visits") / name / f"visit{n}_{contrast}.nii.gz") for n in (1, 2)]


def _fit(scan):
    return bi.segment(scan, preset="brain", kmax=3)


@cache
def _fits(name):
    return list(map(_fit, _scans(name)))


def _percents(first, second):
    rows = bi.change(first, second).volumes()
    return np.array([rows[name].percent for name in _SHOWN])


def _line(title, numbers):
    return f"| {title} | " + " | ".join(f"{each:+.2f}" for each in numbers) + " |"


def _known(second, region, mm, reach_mm):
    """The changed scan, and the true change in each region."""
    scan, carried = widened(second.scan, region, mm, reach_mm)
    labels, numbers = second.labels(), second.structure_labels()
    regions = labels == 2, labels == 3, labels > 1, np.isin(numbers, (4, 43, 14, 15))
    sizes = [(each.sum(), carried(each).sum()) for each in (*regions, np.isin(numbers, (17, 53)))]
    return scan, [200 * (after - before) / (after + before) for before, after in sizes]


def accuracy():
    yield f"| Per cent | {' | '.join(_SHOWN)} |\n" + "|---" * 6 + "|"
    for name in _RESCANS:
        first, second = _fits(name)
        usual, numbers = _percents(first, second), second.structure_labels()
        yield _line(f"Rescans, {name}", usual)
        yield _line("Swapped, and added to that", usual + _percents(second, first))
        yield _line(
            "2% smaller, beyond the rescans", _percents(first, shrunk(second.scan, 2)) - usual
        )
        for title, *warp in (
            ("Ventricles 1 mm wider", np.isin(numbers, (4, 43)), 1, 2.5),
            ("Ventricles 3 mm wider", np.isin(numbers, (4, 43)), 3, 5),
            ("Hippocampi 0.3 mm thinner", np.isin(numbers, (17, 53)), -0.3, 2.5),
            ("All fluid up to 0.25 mm wider", second.labels() == 1, 0.25, 1),
        ):
            scan, truth = _known(second, *warp)
            yield _line(f"{title}: true", truth)
            yield _line("measured, beyond the rescans", _percents(first, scan) - usual)


def rescans():
    largest = {}
    for name in _RESCANS:
        for row in bi.change(*_fits(name)).volumes().values():
            kind = row.name.removeprefix("left ").removeprefix("right ")
            largest[kind] = max(largest.get(kind, 0), abs(row.percent))
    yield "The largest differences: " + ", ".join(f"{k} {v:.2f}%" for k, v in largest.items())


def patient():
    """Whole heads with thick slices, whose true change is not known."""
    for contrast in ("t1", "flair"):
        found = bi.change(*_scans("ms-12", contrast), lesions=contrast == "flair")
        yield f"ms-12, {contrast}:\n{found!r}\n"


def speed():
    for name in (*_RESCANS, "ms-12"):
        first, second = _scans(name)
        pair = min(once(lambda: bi.change(first, second))[0] for _ in range(2))
        one = min(once(lambda: bi.segment(first, preset="brain").structures())[0] for _ in range(2))
        yield Row(f"A pair, {name}", pair, "one head", one)


CASES = (accuracy, rescans, patient, speed)
