"""Lesions and masses with no click, against masks that people drew."""

import numpy as np
from scipy import ndimage

import bcvi_imaging as bi
from bcvi_imaging.brain.lesions.clicking import lesion_at
from bcvi_imaging.image.morphology import dice
from bcvi_imaging.pipeline.stages import stages_of

from .measuring import Row, once, public

_NOT_TUNED_ON = ("zhu4", "2013_23_1", "CBICA_AME_1", "TCIA01_425_1", "TCIA10_639_1")
_HEADER = (
    "| Scan | True ml | Dice | Error in volume | Found | Falsely found | Masses |\n" + "|---" * 7
)


def _parts(mask):
    return ndimage.label(mask, np.ones((3, 3, 3)))


def _scored(result, truth, label):
    found = result.lesion_labels() == label
    (true_parts, true_count), (parts, count) = _parts(truth), _parts(found)
    hit, right = (len(np.unique(each[found & truth])) for each in (true_parts, parts))
    ml = truth.sum() * np.prod(result.scan.spacing) / 1000
    masses = sum(each.kind == "mass" for each in result.lesions())
    error = found.sum() / truth.sum() - 1
    return ml, dice(found, truth), error, hit, true_count, count - right, masses


def _table(name, mask, label, *, with_t1=False, **options):
    yield _HEADER + "|"
    rows = []
    for folder in sorted(public(name).iterdir()):
        flair, t1 = folder / "flair.nii.gz", folder / "t1.nii.gz"
        if with_t1 and not t1.exists():
            continue
        scan, channel = (t1, flair) if with_t1 else (flair, ())
        result = bi.segment(scan, channel=channel, preset="brain", lesions=True, kmax=3, **options)
        rows.append(_scored(result, bi.read_scan(folder / mask).data > 0, label))
        title = folder.name + ", held out" * (folder.name in _NOT_TUNED_ON) + " with T1" * with_t1
        yield "| {} | {:.1f} | {:.3f} | {:+.0%} | {} of {} | {} | {} |".format(title, *rows[-1])
    means, sums = np.abs(rows).mean(axis=0)[1:3], np.sum(rows, axis=0)[3:]
    yield "| All | | {:.3f} | {:.0%} | {:.0f} of {:.0f} | {:.0f} | {:.0f} |\n".format(*means, *sums)


def white_matter():
    yield from _table("lesions", "lesions.nii.gz", 1)
    yield from _table("lesions", "lesions.nii.gz", 1, with_t1=True)


def sensitivities():
    for level in (0.25, 0.75):
        *_, total = _table("lesions", "lesions.nii.gz", 1, lesion_sensitivity=level)
        yield f"At {level}: {total}"


def masses():
    yield from _table("gliomas", "tumour.nii.gz", 2)


def clicks():
    """Each true lesion of at least 10 mm³, added by a click at its deepest point."""
    scores = []
    for name in ("lesjak07", "lesjak26", "mslesseg18"):
        folder = public("lesions") / name
        result = bi.segment(folder / "flair.nii.gz", preset="brain", lesions=True, kmax=3)
        registered = stages_of(result).brain.brain_segmentation.registered
        truth = bi.read_scan(folder / "lesions.nii.gz").data > 0
        (parts, _), depths = _parts(truth), ndimage.distance_transform_edt(truth)
        for number in np.flatnonzero(np.bincount(parts.ravel()) >= 10)[1:]:
            point = ndimage.maximum_position(depths, parts, number)
            added = lesion_at(registered.brain, registered.lesions.flair, point, 1)
            scores.append(dice(added, parts == number))
    good = np.count_nonzero(np.array(scores) > 0.5)
    yield f"Median Dice {np.median(scores):.2f}; over 0.5 for {good} of {len(scores)}."


def speed():
    for name in ("heads/ms-20-flair", "heads/msseg", "heads/glioma-flair", "gliomas/TCIA01_201_1"):
        scan = bi.read_scan(public(name) / "flair.nii.gz")

        def seconds(**options):
            def work():
                result = bi.segment(scan, preset="brain", **options)
                return result.structures(), options and result.lesions()

            return min(once(work)[0] for _ in range(2))

        ours, plain = seconds(lesions=True), seconds()
        yield Row(name, ours, "without lesions", plain, f"{ours - plain:.1f} s more")


CASES = (white_matter, sensitivities, masses, clicks, speed)
