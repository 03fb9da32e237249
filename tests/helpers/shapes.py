"""Tables whose clusters are not round, or touch, or lie in noise; and clouds with no clusters."""

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import special_ortho_group


def _turned(rng, rows):
    return rows @ special_ortho_group.rvs(rows.shape[1], random_state=rng)


def _along(rng, count):
    """From 0 to 1, at random or evenly, and often denser at one end."""
    steps = rng.random(count) if rng.random() < 0.7 else np.linspace(0, 1, count)
    return steps ** rng.choice([1, 1, 1.3])


def _polar(radius, angle):
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _blurred(rng, parts, low, high):
    spread = rng.uniform(low, high)
    return [part + rng.normal(0, spread, part.shape) for part in parts]


def rings(rng, size):
    radii = np.arange(rng.integers(2, 5)) + rng.choice([0.15, 0.6, 1])
    parts = [_polar(r, 2 * np.pi * rng.random(int(size * (0.7 + r / 2)))) for r in radii]
    return _blurred(rng, parts, 0.03, 0.13)


def moons(rng, size):
    parts = []
    for n in range(rng.integers(2, 4)):
        arc = _polar(1, np.pi * _along(rng, int(size * rng.uniform(0.5, 1.6))))
        parts.append(arc * (1, (-1) ** n) + (1.3 * n, 0.45 * (n % 2)))
    return _blurred(rng, parts, 0.03, 0.11)


def spirals(rng, size):
    arms, turns, parts = rng.integers(2, 4), rng.uniform(0.7, 1.5), []
    for arm in range(arms):
        angle = 2 * np.pi * (0.25 + turns * _along(rng, int(1.5 * size)) ** 0.7)
        parts.append(_polar(angle * arms / 2 / np.pi, angle + 2 * np.pi * arm / arms))
    return _blurred(rng, parts, 0.02, 0.11)


def stripes(rng, size):
    length, wave, parts = rng.uniform(3, 9), rng.choice([0, 0, 0.5]), []
    for n in range(rng.integers(2, 6)):
        is_even = wave or rng.random() < 0.6
        x = length * (rng.random(size) - 0.5 if is_even else rng.normal(0, 0.22, size))
        parts.append(np.column_stack([x, n + wave * np.sin(x)]))
    return _blurred(rng, parts, 0.04, 0.17)


def _piece(rng, size, features):
    kind, t = rng.integers(6), _along(rng, size)
    flat = [
        rng.normal(size=(size, 2)) * rng.uniform(0.15, 0.5, 2),
        rng.uniform(-1, 1, (size, 2)) * rng.uniform(0.3, 1.3, 2),
        _polar(np.sqrt(t) * rng.uniform(0.4, 1.2), 2 * np.pi * rng.random(size)),
        _polar(rng.uniform(0.8, 2), t * rng.uniform(2, 6.3)),
        np.column_stack([4 * t - 2, 0.6 * np.sin(t * rng.uniform(0, 9))]),
        np.column_stack([3 * t, 3 * np.abs(t - 0.5)]),
    ][kind]
    rows = np.pad(flat, ((0, 0), (0, features - 2)))
    return _turned(
        rng, rows + rng.normal(0, rng.uniform(0.02, 0.1) * (kind > 2) + 0.01, rows.shape)
    )


def pieces(rng, size):
    """Blobs, blocks, discs, arcs and waves, packed until they nearly touch."""
    features, parts, reach, gap = rng.choice([2, 2, 2, 3]), [], 0.5, rng.uniform(0.25, 0.7)
    count = rng.integers(2, 9)
    while len(parts) < count:
        new = _piece(rng, int(size * rng.uniform(0.4, 1.6)), features)
        tree = KDTree(np.vstack(parts)) if parts else None
        while tree and tree.query(new + (shift := rng.normal(0, reach, features)))[0].min() < gap:
            reach *= 1.03
        parts.append(new + shift if tree else new)
    return parts


def _blobs(rng, sizes, features, apart, stretch=1.0, spreads=None):
    spreads = np.ones(len(sizes)) if spreads is None else spreads
    centers, reach = [], 1.0
    while len(centers) < len(sizes):
        new, room = rng.normal(0, reach, features), apart * (spreads[len(centers)] + spreads) / 2
        if all(np.linalg.norm(new - old) > room[n] for n, old in enumerate(centers)):
            centers.append(new)
        reach *= 1.01
    return [
        center
        + spread
        * _turned(
            rng, rng.normal(size=(size, features)) * stretch ** rng.uniform(-1, 0.4, features)
        )
        for center, spread, size in zip(centers, spreads, sizes, strict=True)
    ]


def touching(rng, size):
    sizes = (size * rng.uniform(0.6, 1.4, rng.integers(2, 9))).astype(int)
    return _blobs(rng, sizes, rng.integers(2, 7), rng.uniform(3.2, 4.5))


def stretched(rng, size):
    sizes = (size * rng.uniform(0.5, 1.5, rng.integers(2, 7))).astype(int)
    return _blobs(rng, sizes, rng.integers(2, 7), rng.uniform(4.5, 7), rng.uniform(2, 5))


def uneven(rng, size):
    count = rng.integers(2, 9)
    sizes = (0.4 * size * 12 ** rng.random(count)).astype(int)
    return _blobs(rng, sizes, rng.integers(2, 6), rng.uniform(5, 9), 1.3, 5 ** rng.random(count))


def wide(rng, size):
    """Up to three dozen features, which are correlated, skewed, and in part mere noise."""
    sizes, features = (
        (size * rng.uniform(0.3, 1, rng.integers(2, 7))).astype(int),
        rng.integers(3, 8),
    )
    mixing = rng.normal(size=(features, rng.integers(10, 37))) / features**0.5
    parts = [p @ mixing for p in _blobs(rng, sizes, features, rng.uniform(4, 7), 1.5)]
    return [np.exp(0.12 * part) / 0.12 for part in _blurred(rng, parts, 0.3, 1)]


def shells(rng, size):
    """A blob inside one or two hollow spheres, in three or four dimensions."""
    features = rng.choice([3, 3, 4])
    parts = [rng.normal(0, rng.uniform(0.05, 0.15), (size, features))]
    for radius in range(1, rng.integers(2, 4)):
        directions = rng.normal(size=(2 * size * radius, features))
        parts.append(radius * directions / np.linalg.norm(directions, axis=1)[:, None])
    return _blurred(rng, parts, 0.01, 0.06)


FAMILIES = rings, moons, spirals, stripes, pieces, touching, stretched, uneven, wide, shells


def shapes(seed):
    """The rows and their labels. A quarter of the tables have noise, whose label is -1."""
    rng = np.random.default_rng(seed)
    parts = FAMILIES[seed % len(FAMILIES)](rng, int(70 * 8 ** rng.random()))
    rows, labels = np.vstack(parts), np.repeat(np.arange(len(parts)), list(map(len, parts)))
    count = int(len(rows) * rng.uniform(0.02, 0.12)) * (rng.random() < 0.25)
    noise = rng.uniform(rows.min(axis=0), rows.max(axis=0), (count, rows.shape[1]))
    return np.vstack([rows, noise]), np.append(labels, [-1] * count).astype(int)


CLOUDS = {
    "uniform": lambda rng, shape: rng.random(shape),
    "Gaussian": lambda rng, shape: rng.normal(size=shape),
    "exponential": lambda rng, shape: rng.exponential(size=shape),
    "log-normal": lambda rng, shape: rng.lognormal(0, rng.uniform(0.4, 1), shape),
    "heavy-tailed": lambda rng, shape: rng.standard_t(3, shape),
    "rounded": lambda rng, shape: rng.normal(0, 1.5, shape).round(),
}


def cloud(seed):
    """One cloud of 80 to 3,000 rows and 2 to 8 features, and its kind. Half are correlated."""
    rng, kind = np.random.default_rng(seed), list(CLOUDS)[seed % len(CLOUDS)]
    features = rng.integers(2, 9)
    rows = CLOUDS[kind](rng, (int(80 * 37.5 ** rng.random()), features))
    if rng.random() < 0.5 and kind != "rounded":
        rows = rows @ rng.normal(size=(features, features))
    return rows, kind


def public_table(path):
    """The rows, and each k that one of the table's labellings has."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    truths = [name for name in table.dtype.names if name.startswith("truth")]
    rows = np.column_stack([table[name] for name in table.dtype.names if name not in truths])
    return rows, {int(table[name].max()) for name in truths}
