"""From a 512 × 512 array to k and labels, beside the peers' bare fits."""

import numpy as np
from skimage import data, filters, transform

import bcvi_imaging as bi

from .measuring import Row, grey_slice, peer, warm


def photographs():
    for load in (data.astronaut, data.coffee, data.chelsea, data.rocket, data.immunohistochemistry):
        yield transform.resize(load(), (512, 512), preserve_range=True).round().astype(np.uint8)


def beside_otsu():
    image = grey_slice()
    ours = warm(lambda: bi.segment(image).labels(), 101)
    table = np.arange(256, dtype=np.uint8) // 86
    floor = warm(lambda: (np.bincount(image.ravel()), table.take(image)), 101)
    otsu = warm(lambda: [filters.threshold_multiotsu(image, k) for k in range(2, 6)], 1)
    yield Row("8-bit slice", ours, "multi-Otsu, only k = 2..5", otsu)
    yield Row("8-bit slice", ours, "one pass to count and one to label", floor)


def beside_kmeans():
    """The faster of OpenCV and scikit-learn on each photograph, with one start for each k."""
    cv2, kmeans, ks = peer("cv2"), peer("sklearn.cluster").KMeans, range(2, 9)
    stop = cv2.TERM_CRITERIA_EPS + cv2.TERM_CRITERIA_MAX_ITER, 100, 0.2
    rows = []
    for image in photographs():
        pixels = image.reshape(-1, 3).astype(np.float32)
        fits = (
            lambda k: cv2.kmeans(pixels, k, None, stop, 1, cv2.KMEANS_PP_CENTERS),
            lambda k: kmeans(k, n_init=1, random_state=0).fit(pixels),
        )
        ours = warm(lambda: bi.segment(image, channel_axis=-1).labels())
        theirs = min(warm(lambda: [fit(k) for k in ks], 1) for fit in fits)
        rows.append(Row("Colour photograph", ours, "k-means", theirs, "the median of five"))
    yield sorted(rows, key=lambda row: row.theirs / row.ours)[len(rows) // 2]


def sampling_error():
    """A transposed photograph has the same colours, but other pixels are sampled."""
    moves = []
    for image in photographs():
        first, second = (bi.segment(x, channel_axis=-1) for x in (image, image.swapaxes(0, 1)))
        moves.append(np.abs(first.posterior.mean - second.posterior.mean).max())
    least, *_, most = sorted(moves)
    yield f"\nAnother sample of pixels moves a photograph's BCVI by {least:.2f} to {most:.2f}."


CASES = (beside_otsu, beside_kmeans, sampling_error)
