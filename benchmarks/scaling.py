"""Time and memory at ten times the voxels, beside the same work at the usual size."""

import tracemalloc

import numpy as np

import bcvi_imaging as bi
from bcvi_imaging.image.resizing import resize_linear

from .measuring import SAMPLES, Row, warm

_SIDE = 10 ** (1 / 3)


def _head(zoom):
    """The sample head at 1 mm, or finer by ``zoom``, with fresh noise."""
    scan = bi.read_scan(SAMPLES / "head_t1_2mm.nii.gz")
    shape = [round(2 * zoom * size) for size in scan.shape]
    data = 4 * resize_linear(scan.data, shape)
    data += 0.03 * data.mean() * np.random.default_rng(0).standard_normal(shape, np.float32)
    affine = scan.affine @ np.diag([*np.divide(scan.shape, shape), 1])
    return bi.Scan(np.abs(data).astype(np.int16), affine=affine)


def _peak(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _tenfold(case, work):
    (seconds, peak), (usual_seconds, usual_peak) = (
        (warm(lambda scan=scan: work(scan), 3), _peak(lambda scan=scan: work(scan)))
        for scan in map(_head, (_SIDE, 1))
    )
    note = f"{peak / usual_peak:.1f}× the memory, at {peak / 1e6:,.0f} MB"
    return Row(case, seconds, "a tenth of the voxels", usual_seconds, note)


def _outline_the_middle(scan):
    box = [(round(0.35 * size), round(0.65 * size)) for size in scan.shape]
    return bi.outline(scan, box=box)


def ten_times():
    yield _tenfold(
        "`--preset brain --no-atlas`",
        lambda scan: bi.segment(scan, preset="brain", atlas=False).labels(),
    )
    yield _tenfold("`--denoise`", lambda scan: bi.segment(scan, denoise=True).labels())
    yield _tenfold("An outline from a box", _outline_the_middle)


CASES = (ten_times,)
