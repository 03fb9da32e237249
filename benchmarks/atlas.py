"""What the atlas gives: structures, intracranial volume and steady volumes; and its cost."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import nibabel
import numpy as np

import bcvi_imaging as bi
from bcvi_imaging.brain.atlas import data
from bcvi_imaging.brain.atlas.regions import NUMBER_OF
from bcvi_imaging.brain.atlas.registration import add_subcortical_warp, register_atlas
from bcvi_imaging.brain.cropping import CroppedBrain
from bcvi_imaging.brain.tissue.atlas_voxels import AtlasVoxels
from tests.helpers.moves import a_move, moved_voxels
from tests.helpers.scores import NINE, structure_scores

from .measuring import Row, once, peer, process, public, warm
from .tissue import brains, mean_dice

TUNED_ON, HELD_OUT = ("1000", "1002", "1128"), ("1001", "1101")


def read(name):
    return bi.read_scan(public(f"{name}.nii.gz"))


def volumes(scan, **options):
    """Of grey and white matter."""
    sizes = {c.name: c.volume_ml for c in bi.segment(scan, preset="brain", **options).clusters()}
    return np.array([sizes["GM"], sizes["WM"]])


def spread(runs):
    return " | ".join(f"{each:.2%}" for each in np.ptp(runs, axis=0) / np.mean(runs, axis=0))


def tissue():
    yield "| Mean Dice | With the atlas | `--no-atlas` |\n|---|---|---|"
    more = (
        (f"MICCAI {n}", read(f"miccai/{n}_t1"), read(f"miccai/{n}_labels").data) for n in HELD_OUT
    )
    for name, scan, truth in (*brains(), *more):
        runs = (bi.segment(scan, preset="brain", mask="nonzero", atlas=on) for on in (True, False))
        yield f"| {name} | {' | '.join(f'{mean_dice(run.labels(), truth):.3f}' for run in runs)} |"


def structures():
    scores = {}
    for name in (*TUNED_ON, *HELD_OUT):
        found = bi.segment(read(f"miccai/{name}_t1"), preset="brain").structure_labels()
        scores[name] = structure_scores(found, read(f"miccai/{name}_structures").data)
    groups = [np.array([scores[name] for name in group]) for group in (TUNED_ON, HELD_OUT)]
    yield "\n| | Dice, tuned on | Error in volume | Dice, held out | Error in volume |"
    yield "|---|---|---|---|---|"
    for name, which in (*zip(NINE, range(9), strict=True), ("All nine", slice(None))):
        cells = (f"{g[:, 0, which].mean():.3f} | {abs(g[:, 1, which]).mean():.1%}" for g in groups)
        yield f"| {name} | {' | '.join(cells)} |"
    yield f"\nBy subject: {', '.join(f'{n} {each[0].mean():.3f}' for n, each in scores.items())}"


def intracranial():
    errors = {}
    for folder in sorted(public("heads").glob("ixi-*")):
        truth = bi.read_scan(folder / "mask.nii.gz")
        ml = np.count_nonzero(truth.data) * np.prod(truth.spacing) / 1000
        errors[folder.name] = bi.segment(folder / "t1.nii.gz", preset="brain").icv_ml / ml - 1
    yield f"\nIntracranial volume: {', '.join(f'{n} {each:+.1%}' for n, each in errors.items())}"


def steadiness():
    yield "\n| Range over mean | GM | WM | `--no-atlas`: GM | WM |\n|---|---|---|---|---|"

    def row(name, scans):
        runs = ([volumes(scan, atlas=on) for scan in scans] for on in (True, False))
        return f"| {name} | {' | '.join(map(spread, runs))} |"

    for name in ("oasis1004", "oasis1018"):
        pair = [read(f"visits/{name}/visit{visit}_t1") for visit in (1, 2)]
        yield row(f"Rescans, {name}", pair)
        masks = (bi.align(*each).carry_labels(each[0].data > 0) for each in (pair[::-1], pair))
        shared = [replace(s, data=s.data * mask) for s, mask in zip(pair, masks, strict=True)]
        yield row("The same, within what both masks keep", shared)
    for name in ("ixi-015", "swiss"):
        image = nibabel.load(public(f"heads/{name}/t1.nii.gz"))
        ways = (np.column_stack([range(3), 1 - 2 * each]) for each in np.eye(4, 3, -1, int))
        turned = (image.as_reoriented(each) for each in ways)
        scans = [bi.Scan(np.asanyarray(each.dataobj), affine=each.affine) for each in turned]
        yield row(f"Stored backwards along each axis, {name}", scans)
        head = replace(scans[0], data=np.pad(scans[0].data, 12))
        moves = (a_move(head, seed, 12, 6) for seed in range(4))
        yield row(f"In four positions, {name}", [moved_voxels(head, move) for move in moves])


def whole_command():
    path = public("heads/swiss/t1.nii.gz")
    with tempfile.TemporaryDirectory() as folder:
        command = sys.executable, "-m", "bcvi_imaging.cli", "segment", path, "-o", folder
        runs = [
            [
                process(*command, "--preset", "brain", "--overwrite", flag)
                for flag in ("--atlas", "--no-atlas")
            ]
            for _ in range(4)
        ]
    ours, plain = (min(each) for each in zip(*runs, strict=True))
    note = f"{ours[1]:.0f} MB, against {plain[1]:.0f}"
    yield Row("`--preset brain` on a 1 mm head", ours[0], "`--no-atlas`", plain[0], note)


def beside_syn():
    """Each carries the atlas's regions across by its warp alone, with no tissue model."""
    ants = peer("ants")
    t1, regions = (
        np.concatenate([data.load_half(n)[:0:-1], data.load_half(n)]) for n in ("t1", "regions")
    )
    is_right = np.indices(t1.shape)[0] > len(t1) // 2
    atlas = t1, NUMBER_OF[regions % data.IN_CEREBELLUM, is_right.astype(int)] * (t1 > 0)
    affine = nibabel.affines.from_matvec(np.eye(3), [-(len(t1) // 2), -120, -78])
    for name in HELD_OUT:
        scan, truth = read(f"miccai/{name}_t1"), read(f"miccai/{name}_structures").data

        def fitted():
            brain = CroppedBrain.of([scan], scan.data > 0)
            return brain, add_subcortical_warp(register_atlas(brain, is_oriented=True), brain)

        brain, fit = fitted()
        in_atlas = AtlasVoxels.of(brain, fit, 1, None)
        ours = brain.uncrop(
            in_atlas.voxels.image(NUMBER_OF[in_atlas.regions, in_atlas.is_right.astype(int)])
        )
        with tempfile.TemporaryDirectory() as folder:
            paths = [str(Path(folder, f"{n}.nii")) for n in range(2)]
            for path, each in zip(paths, atlas, strict=True):
                nibabel.Nifti1Image(each.astype(np.float32), affine).to_filename(path)
            fixed = ants.image_read(str(public(f"miccai/{name}_t1.nii.gz")))
            moving, labels = map(ants.image_read, paths)
            seconds, found = once(
                lambda: ants.registration(fixed, moving, "SyN", outprefix=f"{folder}/syn")
            )
            theirs = ants.apply_transforms(fixed, labels, found["fwdtransforms"], "nearestNeighbor")
        dices = [structure_scores(each, truth)[0].mean() for each in (ours, theirs.numpy())]
        note = "Dice {:.3f}, against {:.3f}".format(*dices)
        yield Row(f"The atlas's fit, MICCAI {name}", warm(fitted, 3), "ANTs SyN", seconds, note)


CASES = (tissue, structures, intracranial, steadiness, whole_command, beside_syn)
