import os
import subprocess
import sys

CODE = """
import numpy as np, bcvi_imaging as bi
image = np.random.default_rng(0).normal(np.arange(32) // 11 * 80 + 40, 5, (32, 32))
print(bi.segment(image.astype("u1")).posterior.mean.tolist())
"""


def test_the_run_that_compiles_gives_the_same_digits_as_later_ones(tmp_path):
    empty = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.check_output([sys.executable, "-c", CODE], env=empty) for _ in range(2)
    )
    assert list(tmp_path.rglob("*.nbc")) and first == second
