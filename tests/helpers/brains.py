"""Brains to test on: a phantom in any contrast, and the sample head with its segmentation."""

from dataclasses import replace
from functools import cache

import numpy as np
from nibabel.affines import apply_affine

import bcvi_imaging as bi

from .files import SAMPLES, public

QUICK = {"preset": "brain", "kmax": 2, "starts": 2}
TONES = {"T1": (40, 110, 160), "T2": (220, 120, 75), "FLAIR": (30, 150, 105), "PD": (190, 155, 120)}
TONES["short PD"] = (150, 190, 110)


def phantom(contrast="T1", shape=(56, 64, 48), noise=6):
    """A shaded, folded ball with a ventricle, and its truth: 1 CSF, 2 GM, 3 WM."""
    axes = np.meshgrid(*(np.linspace(-1.1, 1.1, size) for size in shape), indexing="ij")
    radius = np.linalg.norm(axes, axis=0)
    folded = radius + 0.04 * np.sin(9 * np.arctan2(*axes[:2]))
    truth = np.select([radius > 1, folded > 0.93, folded > 0.72, radius > 0.2], [0, 1, 2, 3], 1)
    image = np.array((0, *TONES[contrast]))[truth] * (1 + 0.1 * axes[0])
    image += np.random.default_rng(len(contrast)).normal(0, noise, shape)
    return (image.clip(1) * (truth > 0)).astype(np.float32), truth


def mean_dice(labels, truth):
    scored = (truth >= 1) & (truth <= 3)
    pairs = [(labels[scored] == tissue, truth[scored] == tissue) for tissue in (1, 2, 3)]
    return np.mean([2 * (a & b).sum() / (a.sum() + b.sum()) for a, b in pairs])


def read(name):
    return bi.read_scan(public(f"{name}.nii.gz"))


@cache
def head():
    scan = bi.read_scan(SAMPLES / "head_t1_2mm.nii.gz")
    return bi.Scan(scan.data.astype(np.float32), affine=scan.affine)


@cache
def usual():
    return bi.segment(head(), **QUICK)


@cache
def brain():
    return usual().labels() > 0


@cache
def xyz():
    """The sample is in the atlas's space, so these are the usual coordinates."""
    return np.moveaxis(
        apply_affine(head().affine, np.moveaxis(np.indices(head().shape), 0, -1)), -1, 0
    )


def oval(centre, radii):
    return sum(((a - c) / r) ** 2 for a, c, r in zip(xyz(), centre, radii, strict=True)) < 1


def segmented(values, **options):
    """With the usual mask, unless another is given, which saves finding it."""
    return bi.segment(replace(head(), data=values), **QUICK, **{"mask": brain()} | options)


def tissues(result):
    sizes = {each.name: each.volume_ml for each in result.clusters()}
    return np.array([sizes[name] for name in ("CSF", "GM", "WM")])
