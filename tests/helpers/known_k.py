"""Images and tables whose number of clusters is known."""

import numpy as np
from scipy import ndimage


def patches(seed, gap, side=128):
    """2 to 7 shades in smooth patches. The closest two are ``gap`` deviations of noise apart."""
    rng, k, style = np.random.default_rng(seed), 2 + seed % 6, seed // 6 % 3

    def field():
        smooth = ndimage.gaussian_filter(rng.normal(size=(side, side)), side / rng.uniform(10, 22))
        return (smooth - smooth.mean()) / smooth.std()

    if style == 0:  # any two shades may meet
        truth = np.argmax([field() for _ in range(k)], axis=0)
    else:  # nested bands, in order of shade or not
        heights = field()
        truth = np.digitize(heights, np.quantile(heights, np.cumsum(rng.dirichlet([10] * k))[:-1]))
        truth = rng.permutation(k)[truth] if style == 2 else truth
    shades = np.cumsum([0, *rng.uniform(1, (1, 1.5, 2.2)[seed // 18 % 3], k - 1)])
    shades = 40 + 170 * shades / shades[-1]
    image = shades[truth] + rng.normal(0, np.diff(shades).min() / gap, truth.shape)
    return image.round().clip(0, 255).astype(np.uint8), k


def groups(seed):
    """2 to 8 groups in 2 to 10 dimensions, unequal in size and spread; a third have heavy tails."""
    rng = np.random.default_rng(seed)
    k, features = rng.integers(2, 9), rng.integers(2, 11)
    spreads = rng.uniform(1, rng.choice([1, 2]), k)
    sizes = 15 + (rng.dirichlet([rng.choice([3, 30])] * k) * k * rng.integers(50, 150)).astype(int)
    apart, centers = rng.uniform(2, 4), []
    width = apart * spreads.mean() * k ** (1 / features) * rng.uniform(0.6, 1.5) / features**0.5
    while len(centers) < k:
        new, room = rng.normal(0, width, features), apart * (spreads[len(centers)] + spreads)
        if all(np.linalg.norm(new - old) > room[j] for j, old in enumerate(centers)):
            centers.append(new)
        else:
            width *= 1.01
    is_heavy, parts = rng.random() < 0.33, []
    for center, spread, size in zip(centers, spreads, sizes, strict=True):
        shape = size, features
        noise = 0.8 * rng.standard_t(4, shape) if is_heavy else rng.normal(size=shape)
        parts.append(center + spread * noise * rng.uniform(0.7, 1.2, features))
    return np.vstack(parts), k
