"""On a first run, a second process compiles the later kernels while the earlier stages work."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from bcvi_imaging._support.compile_notice import add_compile_listener
from bcvi_imaging._support.startup import load_numba_quickly
from bcvi_imaging._support.threads import thread_count


@contextmanager
def precompile_kernels(*, is_head: bool) -> Iterator[None]:
    """Nothing starts unless a kernel is compiled. The two processes share only Numba's cache.

    The helper must use the run's own types, so that both save the same compiled kernel.
    """
    with ExitStack() as stack:

        @cache
        def start() -> None:
            command = [sys.executable, "-P", "-m", __name__, "head" if is_head else "picture"]
            nothing = subprocess.DEVNULL
            helper = subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing)
            stack.enter_context(helper)
            stack.callback(helper.kill)

        if thread_count() > 1:
            stack.enter_context(add_compile_listener(start))
        yield


def _compile_for_picture() -> None:
    import numpy as np

    from bcvi_imaging import SoftPartition, indices
    from bcvi_imaging.plots.page import halve_in_colour

    line, labels = np.arange(9.0), np.zeros((2, 2), np.uint8)
    indices.evaluate("WP", line, {k: SoftPartition.from_centers(line, line[:k]) for k in (2, 3)})
    halve_in_colour(labels, np.zeros((1, 3)))


def _compile_for_head() -> None:
    import numpy as np

    import bcvi_imaging as bi
    from bcvi_imaging.brain.tissue.mean_field import MaskVoxels
    from bcvi_imaging.image.min_cut import min_cut
    from bcvi_imaging.segmentation.gaussians import Gaussians

    min_cut(np.ones(2), {(1,): np.ones(1)})
    image = np.random.default_rng(0).random((24, 24, 24), np.float32) + np.arange(24) // 8
    bi.segment(image, channel_axis=None, preset="tissue").labels()
    voxels = MaskVoxels.of(np.ones((1, 1, 3), bool))
    flat, table = np.ones(3, "f"), np.ones((3, 3), "f")
    voxels.blend(table, flat, flat, 1)
    voxels.sweep(table, table, Gaussians(table, table, flat, flat, flat), flat, None)


if __name__ == "__main__":
    load_numba_quickly()
    {"head": _compile_for_head, "picture": _compile_for_picture}[sys.argv[1]]()
