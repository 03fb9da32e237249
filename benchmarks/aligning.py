"""Rigid registration beside SimpleITK, and what a moved channel does to tissue volumes."""

import tempfile
from pathlib import Path

import nibabel
import numpy as np

import bcvi_imaging as bi
from tests.helpers.moves import (
    a_move,
    error_mm,
    head_points,
    matrix_of_itk,
    moved_header,
    moved_voxels,
)

from .measuring import Row, once, peer, public, warm

MOVES = 5
# Sampling shares for SimpleITK. The least that is as accurate as we are is the one to beat.
SHARES = (0.01, 0.05, 0.2)


def by_simpleitk(moving, fixed, share):
    """The recipe of its own notebooks: Mattes's information at three scales, from the centres."""
    sitk = peer("SimpleITK")
    moving, fixed = (sitk.ReadImage(each, sitk.sitkFloat32) for each in (moving, fixed))
    method = sitk.ImageRegistrationMethod()
    method.SetMetricAsMattesMutualInformation(50)
    method.SetMetricSamplingStrategy(method.RANDOM)
    method.SetMetricSamplingPercentage(share, 1)
    method.SetInterpolator(sitk.sitkLinear)
    method.SetOptimizerAsRegularStepGradientDescent(2, 0.01, 200, gradientMagnitudeTolerance=1e-8)
    method.SetOptimizerScalesFromPhysicalShift()
    method.SetShrinkFactorsPerLevel([4, 2, 1])
    method.SetSmoothingSigmasPerLevel([2, 1, 0])
    start = sitk.CenteredTransformInitializer(fixed, moving, sitk.Euler3DTransform())
    method.SetInitialTransform(start)
    return matrix_of_itk(method.Execute(fixed, moving))


def pairs():
    """A name, two files, and the true matrix. The others were registered by their authors."""
    for visit in (1, 2):
        start = public("visits/ms-12") / f"visit{visit}"
        theirs = peer("SimpleITK").ReadTransform(f"{start}_t1_to_flair.txt")
        truth = np.linalg.inv(matrix_of_itk(theirs))
        yield f"ms-12, visit {visit}", f"{start}_flair.nii.gz", f"{start}_t1.nii.gz", truth
    for name in ("heads/msseg", "lesions/lesjak26", "lesions/mslesseg18"):
        yield name, public(name) / "flair.nii.gz", public(name) / "t1.nii.gz", np.eye(4)


def accuracy():
    yield "| Mean error | As given | From 25° and 30 mm | SimpleITK, as given | From as far |"
    yield "|---|---|---|---|---|"
    for name, moving, fixed, truth in pairs():
        scan, errors = bi.read_scan(moving), []
        points = head_points(scan)
        for move in [np.eye(4), *(a_move(scan, seed) for seed in range(100, 100 + MOVES))]:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "moved.nii")
                nibabel.Nifti1Image(scan.data, move @ scan.affine).to_filename(path)
                found = bi.align(path, fixed).matrix, by_simpleitk(path, fixed, SHARES[1])
            errors.append([error_mm(each @ move, truth, points) for each in found])
        cells = [(each[0], max(each[1:])) for each in zip(*errors, strict=True)]
        yield f"| {name} | {' | '.join(f'{each:.2f} mm' for each in np.ravel(cells))} |"
    yield ""


def speed():
    for name, moving, fixed, truth in list(pairs())[:2]:
        points = head_points(bi.read_scan(moving))
        ours = error_mm(bi.align(moving, fixed).matrix, truth, points)
        seconds = warm(lambda: bi.align(moving, fixed), 3)
        for share in SHARES:
            theirs, matrix = min(
                (once(lambda: by_simpleitk(moving, fixed, share)) for _ in "ab"),
                key=lambda run: run[0],
            )
            note = f"{ours:.2f} mm, against {error_mm(matrix, truth, points):.2f}"
            yield Row(f"{name}, from the files", seconds, f"SimpleITK on {share:.0%}", theirs, note)


def moved_channel():
    yield "\n| A FLAIR moved by 5° and 5 mm | GM | WM | Without aligning: GM | WM |"
    yield "|---|---|---|---|---|"
    for name, moving, fixed, _ in list(pairs())[2:]:
        flair = bi.read_scan(moving)

        def volumes(channel, **options):
            result = bi.segment(fixed, preset="brain", channel=channel, **options)
            return np.array([each.volume_ml for each in result.clusters()[1:]])

        move, still = a_move(flair, 0, 5, 5), volumes(flair)
        for how, moved in (
            ("header", moved_header(flair, move)),
            ("voxels", moved_voxels(flair, move)),
        ):
            changes = np.r_[volumes(moved) / still, volumes(moved, align=False) / still] - 1
            yield f"| {name}, by its {how} | {' | '.join(f'{each:+.1%}' for each in changes)} |"


CASES = (accuracy, speed, moved_channel)
