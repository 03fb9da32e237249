"""Pack the atlas that ships in bcvi_imaging/brain/atlas. Its NOTICE.md says where it is from.

    python scripts/make_atlas.py FOLDER

FOLDER has brain_t1, gm, wm, mask and cerebra at 1 mm, head_t1_2mm and head_t2_2mm, all as
.nii.gz in RAS, and cerebra.tsv. The atlas is symmetric, so only its right half is kept.
"""

import csv
import sys
from pathlib import Path

import nibabel
import numpy as np
from scipy import ndimage

from bcvi_imaging.brain.atlas import data
from bcvi_imaging.brain.atlas.regions import FIRST_SUBCORTICAL, REGION_INDEX
from bcvi_imaging.image.grid import Grid, resample

NAMES = {
    "Cerebellum Gray Matter": "cerebellum cortex",
    "Cerebellum White Matter": "cerebellum white matter",
    "Accumbens Area": "accumbens",
    "Inferior Lateral Ventricle": "lateral ventricle",
    "Optic Chiasm": "other CSF",
}
CORTEX_MM, DEEP_MM = 3, 4
# CerebrA draws some borders elsewhere than the usual protocol does. In mm: outward, forward and up.
SHIFTS = {
    "thalamus": (0, 0, -1),
    "putamen": (0, -1, 0),
    "pallidum": (1, -1, 0),
    "amygdala": (-1, 0, 0),
}
PONS_HALF_WIDTH_MM, PONS_TOP_MM = 16, -25  # beyond this width lie the cerebellum's peduncles


def place_of(name):
    name = "cerebellum cortex" if name.startswith("Vermal") else NAMES.get(name, name.lower())
    return REGION_INDEX.get(name, REGION_INDEX["cortex"])


def as_usually_drawn(named):
    named, middle = named.copy(), len(named) // 2
    right = named[middle:]
    for name, shift in SHIFTS.items():
        own = right == REGION_INDEX[name]
        moved = ndimage.shift(own, shift, order=0)
        right[own] = -1
        right[moved & (right != REGION_INDEX["lateral ventricle"])] = REGION_INDEX[name]
    side = right[PONS_HALF_WIDTH_MM:, :, : PONS_TOP_MM + 78]
    side[side == REGION_INDEX["brainstem"]] = REGION_INDEX["cerebellum white matter"]
    return named


def regions(folder, cerebra, grey, white):
    """CerebrA's regions, with the tissues' in the gaps that it leaves."""
    table = np.full(256, -1)
    with (folder / "cerebra.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            table[int(row["label"])] = place_of(row["name"])
    named = as_usually_drawn(table[cerebra.astype(int)])
    tissue = np.argmax([255 - grey - white, grey, white], axis=0)
    is_hind = np.isin(
        named, [REGION_INDEX["cerebellum cortex"], REGION_INDEX["cerebellum white matter"]]
    )
    is_fore = named == REGION_INDEX["cortex"]
    to_hind, to_fore = (ndimage.distance_transform_edt(~each) for each in (is_hind, is_fore))
    to_deep = ndimage.distance_transform_edt(named < FIRST_SUBCORTICAL)
    # Grey matter that is far from any cortex is the blur around a nucleus, or a bridge between two.
    is_stray = (tissue == 1) & (np.minimum(to_fore, to_hind) > np.minimum(CORTEX_MM, to_deep))
    tissue[is_stray] = np.where(white > 255 - grey - white, 2, 0)[is_stray]
    in_cerebellum = (to_hind < to_fore) & (to_hind < 12)
    in_cerebellum &= (to_hind <= to_deep) | (np.indices(named.shape)[2] < 55)
    gaps = np.where(in_cerebellum & (tissue > 0), tissue + 2, tissue)
    flags = data.IN_CEREBELLUM * in_cerebellum + data.NEAR_SUBCORTICAL * (to_deep <= DEEP_MM)
    return np.where(named < 0, gaps, named) + flags


def main(folder):
    def read(name):
        return nibabel.load(folder / f"{name}.nii.gz")

    middle = read("gm").shape[0] // 2
    t1, grey, white, mask, cerebra = (
        read(name).get_fdata() for name in ("brain_t1", "gm", "wm", "mask", "cerebra")
    )
    depth = ndimage.distance_transform_edt(mask) - ndimage.distance_transform_edt(1 - mask)
    coarse = data.atlas_grid(2)

    def on_coarse(values, name):
        source = Grid(values.shape, read(name).affine)
        return resample(values, source, coarse, outside=None, exact=True)[coarse.shape[0] // 2 :]

    depth = on_coarse(depth - np.sign(depth) / 2, "gm")
    heads = {n: on_coarse(read(f"{n}_2mm").get_fdata(), f"{n}_2mm") for n in ("head_t1", "head_t2")}
    maps = {
        "t1": np.rint(t1[middle:] / 255 * data.LEVELS),
        "grey": np.rint(grey[middle:] / 255 * data.LEVELS),
        "white": np.rint(white[middle:] / 255 * data.LEVELS),
        "regions": regions(folder, cerebra, grey, white)[middle:],
        "depth": np.rint(2 * depth).clip(-128, 127) + 128,
        **{name: np.rint(each / 255 * data.LEVELS) for name, each in heads.items()},
    }
    np.savez_compressed(data.FILE, **{name: each.astype(np.uint8) for name, each in maps.items()})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
