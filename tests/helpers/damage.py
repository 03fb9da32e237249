"""Random damage to a file's bytes."""

import numpy as np


def damaged(content, seed):
    rng, broken = np.random.default_rng(seed), bytearray(content)
    for _ in range(rng.integers(0, 6)):
        broken[rng.integers(min(len(broken), rng.choice([64, 400, 4000])))] = rng.choice(
            [0, 255, rng.integers(256)]
        )
    return broken[: rng.integers(len(broken))] if rng.random() < 0.25 else broken
