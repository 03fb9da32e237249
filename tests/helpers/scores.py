"""How structures are scored against labels by people, for the tests and the benchmarks."""

import numpy as np

VERMIS = 172  # which the truth has apart, and FreeSurfer shares between the two sides
NINE = {
    "Lateral ventricle": ([4], [43]),
    "Thalamus": ([10], [49]),
    "Caudate": ([11], [50]),
    "Putamen": ([12], [51]),
    "Pallidum": ([13], [52]),
    "Hippocampus": ([17], [53]),
    "Amygdala": ([18], [54]),
    "Brainstem": ([16],),
    "Cerebellum": ([7, 8], [46, 47]),
}


def structure_scores(found, truth):
    """For each of the nine: the mean Dice of its sides, and the error in their volume together."""
    scored = truth != VERMIS
    joint = np.bincount(found[scored].astype(int) * 256 + truth[scored], minlength=256**2)
    joint, dices, errors = joint.reshape(256, 256), [], []
    for sides in NINE.values():
        sizes = np.array([(joint[side].sum(), joint[:, side].sum()) for side in sides])
        shared = np.array([joint[np.ix_(side, side)].sum() for side in sides])
        dices.append(np.mean(2 * shared / sizes.sum(axis=1)))
        errors.append(sizes[:, 0].sum() / sizes[:, 1].sum() - 1)
    return np.array(dices), np.array(errors)
