"""Outlines of tumours. Every box and click is taken from the truth."""

import numpy as np

import bcvi_imaging as bi
from bcvi_imaging.image.morphology import dice
from tests.helpers.prompts import (
    SLACKS,
    box_around,
    clicked,
    correcting,
    deepest,
    gliomas,
    off_centre,
    tumour_slices,
    tumour_volumes,
)

from .measuring import Row, duration, once, peer, public

_NOT_TUNED_ON = (1, 3, 5, 9)  # in the order of the gliomas' names


def _radii(shape, box):
    places = (
        (np.arange(size) + 0.5 - np.mean(side)) * 2 / np.ptp(side)
        for size, side in zip(shape, box, strict=True)
    )
    return np.sqrt(sum(x * x for x in np.ix_(*places)))


def _walker(data, box):
    """Seeded with the box's middle and the ring around it."""
    crop = tuple(slice(max(0, a - 3), b + 3) for a, b in box)
    radii, values = _radii(data.shape, box)[crop], data[crop].astype(float)
    step = (slice(None, None, 1 if data.ndim == 2 else 2),) * data.ndim
    seeds = np.select([radii < 0.3, radii > 1], [1, 2])
    found = peer("skimage.segmentation").random_walker(values[step], seeds[step]) == 1
    for axis in range(data.ndim * (data.ndim == 3)):
        found = found.repeat(2, axis)
    mask = np.zeros(data.shape, bool)
    mask[crop] = found[tuple(map(slice, radii.shape))]
    return mask


def _boxes(cases, slack):
    """The mean Dice of ours, the walker and the ellipse; and the median times of the first two."""
    rng, scores, times = np.random.default_rng(0), [], []
    for image, truth in cases:
        box, data = (
            box_around(truth, slack, rng),
            image if isinstance(image, np.ndarray) else image.data,
        )
        runs = once(lambda: bi.outline(image, box=box).mask), once(lambda: _walker(data, box))
        scores.append(
            [dice(mask, truth) for mask in (runs[0][1], runs[1][1], _radii(data.shape, box) < 1)]
        )
        times.append([seconds for seconds, _ in runs])
    return np.mean(scores, axis=0), np.median(times, axis=0)


def tumours():
    seen, unseen = (list(tumour_slices(public("tumour"), split)) for split in ("train", "test"))
    yield "| Mean Dice | Ours | On 20 more slices | Random walker | An ellipse |"
    yield "|---|---|---|---|---|"
    for title, slack in reversed(SLACKS.items()):
        (ours, walker, ellipse), on_slices = _boxes(seen, slack)
        more = _boxes(unseen, slack)[0][0]
        yield f"| {title} | {ours:.3f} | {more:.3f} | {walker:.3f} | {ellipse:.3f} |"
    runs = [[list(clicked(*case)) for case in cases] for cases in (seen, unseen)]
    for title, step in (("One click", 0), ("One click and four corrections", 4)):
        first, second = (np.mean([run[step][1] for run in each]) for each in runs)
        yield f"| {title} | {first:.3f} | {second:.3f} | | |"
    (ours, walker, ellipse), in_volumes = _boxes(
        list(tumour_volumes(public("tumour-3d"))) * 5, SLACKS["A box"]
    )
    yield f"| A box in a volume | {ours:.3f} | | {walker:.3f} | {ellipse:.3f} |"
    yield Row("A box on a slice", on_slices[0], "random walker", on_slices[1])
    for title, step in (("A first click", 0), ("The fourth correction", 4)):
        times = []
        for (image, _), run in zip(seen, runs[0], strict=True):
            if step:  # a correction follows a click
                bi.outline(image, **run[step - 1][0])
            times.append(once(lambda: bi.outline(image, **run[step][0]))[0])
        yield Row(
            title,
            np.median(times),
            "random walker, from a box",
            on_slices[1],
            f"slowest {max(times) * 1000:.0f} ms",
        )
    yield Row("A box in a 1 mm volume", in_volumes[0], "random walker, at 2 mm", in_volumes[1])


def _scored(mask, truth):
    return dice(mask, truth), abs(mask.sum() / truth.sum() - 1)


def _clicks(scan, truth, aim):
    """For each of five clicks: the Dice, the error in volume, and the seconds."""
    steps = list(correcting(scan, truth, aim=aim))
    bi.outline(np.ones((9, 9, 9)), inside=(4, 4, 4))  # so that no step is remembered
    return [
        (*_scored(mask, truth), once(lambda: bi.outline(scan, **points))[0])
        for points, mask in steps
    ]


def volumes():
    cases = list(gliomas(public("gliomas")))
    groups = {
        "Six gliomas": [case for at, case in enumerate(cases) if at not in _NOT_TUNED_ON],
        "Four more gliomas": [cases[at] for at in _NOT_TUNED_ON],
        "Three older gliomas": list(tumour_volumes(public("tumour-3d"))),
    }
    yield "| Scans | Prompt | Mean Dice | Error in volume | Worst loss | Median time | Slowest |"
    yield "|---|---|---|---|---|---|---|"
    for name, group in groups.items():
        rng, boxes = np.random.default_rng(0), []
        for scan, truth in group * 3:
            box = box_around(truth, SLACKS["A box"], rng)
            seconds, region = once(lambda: bi.outline(scan, box=box))
            boxes.append([(*_scored(region.mask, truth), seconds)])
        central, aside = (
            np.array([_clicks(*case, aim) for case in group]) for aim in (deepest, off_centre)
        )
        for title, runs in (
            ("A box", np.array(boxes)),
            ("One click", central[:, :1]),
            ("Five clicks", central),
            ("Five, corrections off centre", aside),
        ):
            score, error, _ = runs[:, -1].mean(axis=0)
            losses = -np.diff(runs[..., 0])
            loss = f"{losses.max(initial=0):.3f}" if losses.size else ""
            times = runs[:, 1:, 2] if losses.size else runs[..., 2]
            yield (
                f"| {name} | {title} | {score:.3f} | {error:.0%} | {loss} "
                f"| {duration(np.median(times))} | {duration(times.max())} |"
            )


CASES = (tumours, volumes)
