"""The sample head with the atlas fitted, which takes seconds, and so is done once."""

from functools import cache

import bcvi_imaging as bi

from .files import SAMPLES

HEAD = SAMPLES / "head_t1_2mm.nii.gz"
LATER = SAMPLES / "synthetic_follow_up_2mm.nii.gz"
FLAIR = SAMPLES / "synthetic_flair_2mm.nii.gz"


@cache
def fitted_head():
    return bi.segment(HEAD, preset="brain", kmax=3)


@cache
def fitted_flair():
    return bi.segment(FLAIR, preset="brain", lesions=True, kmax=3)
