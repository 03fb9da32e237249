"""The brain mask, beside deepbet, a neural network."""

import sys
import tempfile
from pathlib import Path

import numpy as np

import bcvi_imaging as bi
from bcvi_imaging.image.morphology import dice
from bcvi_imaging.image.planes import planes_of

from .measuring import Row, once, peer, process, public, warm


def _heads():
    for folder in sorted(public("heads").iterdir()):
        (path, *_) = (path for name in ("t1", "t2", "flair") for path in folder.glob(f"{name}.*"))
        yield path, bi.read_scan(folder / "mask.nii.gz").data > 0


def _deepbet(path):
    with tempfile.TemporaryDirectory() as folder:
        mask = str(Path(folder, "mask.nii"))
        seconds, _ = once(
            lambda: peer("deepbet").run_bet([str(path)], mask_paths=[mask], no_gpu=True)
        )
        return seconds, bi.read_scan(mask).data > 0


def accuracy():
    scores = {"Whole heads": [], "Their middle axial slices, alone": [], "deepbet, whole heads": []}
    for path, truth in _heads():
        scan = bi.read_scan(path)
        (axial,) = (plane for plane in planes_of(scan) if plane.name == "axial")
        middle = int(np.median(np.flatnonzero(truth.any(axis=axial.axes[:2]))))
        pairs = (
            (bi.brain_mask(scan), truth),
            (bi.brain_mask(axial.take(scan.data, middle)), axial.take(truth, middle)),
            (_deepbet(path)[1], truth),
        )
        for listed, pair in zip(scores.values(), pairs, strict=True):
            listed.append(dice(*pair))
    yield "| Dice | Mean | Median | Least |\n|---|---|---|---|"
    for name, found in scores.items():
        yield f"| {name} | {np.mean(found):.3f} | {np.median(found):.3f} | {min(found):.3f} |"


def speed():
    path = public("heads/swiss/t1.nii.gz")
    theirs = min(_deepbet(path)[0] for _ in range(2))
    yield Row(
        "The mask of a 1 mm head, from its file",
        warm(lambda: bi.brain_mask(path), 3),
        "deepbet, loaded",
        theirs,
    )
    with tempfile.TemporaryDirectory() as folder:
        command = sys.executable, "-m", "bcvi_imaging.cli", "segment", path, "-o", folder
        seconds, peak, _ = min(
            process(*command, "--preset", "brain", "--no-atlas", "--overwrite") for _ in range(2)
        )
        script = f"import deepbet; deepbet.run_bet([{str(path)!r}], None, ['m.nii'], no_gpu=True)"
        theirs = process(sys.executable, "-c", script, cwd=folder)
    note = f"{peak:.0f} MB, against {theirs[1]:.0f}"
    yield Row(
        "`--preset brain --no-atlas`, the whole command",
        seconds,
        "deepbet's mask alone",
        theirs[0],
        note,
    )


CASES = (accuracy, speed)
