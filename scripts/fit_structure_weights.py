"""Fit `PRIOR_WEIGHTS`, in bcvi_imaging/brain/structures/subcortical.py, and print them.

    python -m scripts.fit_structure_weights

It needs the MICCAI 2012 scans that the benchmarks read, and changes no file. Starting from 1, each
weight is moved until its structure's mean error in volume on the tuning subjects is none.
"""

from unittest import mock

import numpy as np

from bcvi_imaging.brain.atlas.regions import NUMBER_OF
from bcvi_imaging.brain.preprocessing import register_brain
from bcvi_imaging.brain.structures.subcortical import PRIOR_WEIGHTS, label_regions
from bcvi_imaging.brain.tissue.atlas_guided import TissueFit
from bcvi_imaging.brain.tissue.atlas_voxels import AtlasVoxels
from bcvi_imaging.settings.settings import Settings, effective_settings
from benchmarks.atlas import HELD_OUT, TUNED_ON, read
from benchmarks.measuring import Unavailable
from tests.helpers.scores import NINE, structure_scores

ROUNDS = 20
GAIN = 6  # a volume changes by about a tenth for each factor of e in its weight
SCORED = [list(NINE).index(name.capitalize()) for name in PRIOR_WEIGHTS]


def prepare(name):
    """Run the brain preset as far as the tissues, which the weights do not change."""
    scan = read(f"miccai/{name}_t1")
    registered, _ = register_brain([scan], scan.data > 0, is_given=False)
    strength = effective_settings(Settings(preset="brain")).smooth
    voxels = AtlasVoxels.of(registered.brain, registered.fit, strength, None)
    truth = registered.brain.crop(read(f"miccai/{name}_structures").data)
    return voxels, TissueFit.of(voxels), truth


def score(subjects, weights):
    """Dice and the error in volume, each as (subjects, nine structures)."""
    scores = []
    with mock.patch.dict(PRIOR_WEIGHTS, zip(PRIOR_WEIGHTS, weights, strict=True)):
        for voxels, tissues, truth in subjects:
            regions, _ = label_regions(voxels, tissues)
            numbers = NUMBER_OF[regions, voxels.is_right.astype(int)]
            scores.append(structure_scores(voxels.voxels.image(numbers), truth))
    return np.swapaxes(scores, 0, 1)


def fit(subjects):
    weights = np.ones(len(PRIOR_WEIGHTS))
    for _ in range(ROUNDS):
        errors = score(subjects, weights)[1].mean(axis=0)[SCORED]
        weights *= np.exp(-(GAIN * errors).clip(-1, 1))
    return weights


def main():
    tuning, held_out = ([prepare(name) for name in names] for names in (TUNED_ON, HELD_OUT))
    columns = {"Shipped": list(PRIOR_WEIGHTS.values()), "Fitted": fit(tuning)}
    columns["All 1"] = np.ones(len(PRIOR_WEIGHTS))
    print(f"| | {' | '.join(columns)} |\n|---|---|---|---|")
    for name, *weights in zip(PRIOR_WEIGHTS, *columns.values(), strict=True):
        print(f"| {name} | {' | '.join(f'{each:.2g}' for each in weights)} |")
    for title, subjects in (("tuned on", tuning), ("held out", held_out)):
        scores = (score(subjects, weights) for weights in columns.values())
        cells = (f"{dice.mean():.3f}; {abs(errors).mean():.1%}" for dice, errors in scores)
        print(f"| Dice; error in volume, {title} | {' | '.join(cells)} |")


if __name__ == "__main__":
    try:
        main()
    except Unavailable as error:
        raise SystemExit(f"The weights cannot be fitted: {error}.") from None
