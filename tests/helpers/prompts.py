"""Boxes and clicks that are taken from a true mask, as a careful user would give them."""

import numpy as np
from PIL import Image
from scipy import ndimage

import bcvi_imaging as bi
from bcvi_imaging.image.morphology import dice, largest_component

SLACKS = {"A box": (0, 0.25), "A tight box": (0, 0.05), "A loose box": (0.2, 0.4)}


def tumour_slices(folder, split):
    for path in sorted(folder.glob(f"images/*_{split}_*")):
        (mask,) = folder.glob(f"masks/{path.stem}.*")
        image, truth = (np.array(Image.open(each).convert("L")) for each in (path, mask))
        yield image, largest_component(truth >= 128)


def tumour_volumes(folder):
    for path in sorted(folder.glob("*_flair.nii.gz")):
        truth = bi.read_scan(str(path).replace("_flair", "_tumour")).data > 0
        yield bi.read_scan(path), largest_component(truth)


def gliomas(folder):
    for path in sorted(folder.glob("*/flair.nii.gz")):
        truth = bi.read_scan(path.with_name("tumour.nii.gz")).data > 0
        yield bi.read_scan(path), largest_component(truth)


def box_around(truth, slack, rng):
    box = []
    for side, size in zip(ndimage.find_objects(truth.view("u1"))[0], truth.shape, strict=True):
        before, after = rng.uniform(*slack, 2) * (side.stop - side.start)
        box.append((max(0, round(side.start - before)), min(size, round(side.stop + after))))
    return box


def deepest(mask):
    (box,) = ndimage.find_objects(mask.view("u1"))
    depths = ndimage.distance_transform_edt(np.pad(mask[box], 1))
    found = np.unravel_index(depths.argmax(), depths.shape)
    return tuple(int(at - 1 + side.start) for at, side in zip(found, box, strict=True))


def off_centre(mask):
    """In the thickest part of a mask, but only a third as deep as its deepest point."""
    (box,) = ndimage.find_objects(mask.view("u1"))
    depths = ndimage.distance_transform_edt(np.pad(mask[box], 1))
    places = np.argwhere((depths > 0) & (depths <= max(depths.max() / 3, 1)))
    middle = np.unravel_index(depths.argmax(), depths.shape)
    found = places[np.linalg.norm(places - middle, axis=1).argmin()]
    return tuple(int(at - 1 + side.start) for at, side in zip(found, box, strict=True))


def correcting(image, truth, corrections=4, aim=deepest):
    """The points and the mask after one click, and after each correction."""
    points = {"inside": [deepest(truth)], "outside": []}
    for _ in range(1 + corrections):
        mask = bi.outline(image, **points).mask
        yield points, mask
        if (mask != truth).any():
            point = aim(mask != truth)
            side = "inside" if truth[point] else "outside"
            points = points | {side: [*points[side], point]}


def clicked(image, truth):
    """The points and the Dice after each click."""
    return ((points, dice(mask, truth)) for points, mask in correcting(image, truth))
