"""Advice for the user of the app: the library's, reworded, and a hint of its own."""

import re

import numpy as np

from bcvi_imaging._support.text import printable
from bcvi_imaging.pipeline.stages import Stages
from bcvi_imaging.settings.settings import effective_settings

# The library's advice names flags. These are the controls that do the same.
_CONTROLS = {
    r"Use --preset brain": "Set “Image” to Brain MRI",
    r"--preset brain": "Brain MRI",
    r"Try --mask auto, or --mask FILE": "Set “Mask” to Automatic, or From a file",
    r"with --mask FILE": "with “Mask”, From a file",
    r"Pass --k (\d+)": r"Click the bar of k = \1",
    r"[Pp]ass --align": "Tick “Align channels” in More settings",
    r"pass --no-align": "untick “Align channels” in More settings",
    r"--align": "“Align channels” in More settings",
    r"--no-atlas": "Unticking “Fit the atlas” in More settings",
    r"Add a FLAIR with --channel, and --lesions,": "Add a FLAIR under “Channels” in More settings, "
    "and tick “Find lesions”,",
    r"Add --lesions": "Tick “Find lesions”",
    r"with --channel": "under “Channels” in More settings",
    r"--lesions": "“Find lesions”",
    r"--lesion-sensitivity": "“Sensitivity”",
    r"use bcvi outline": "use the Outline tool",
    r"--standardize": "“Standardise”",
    r"--spacing": "“Pixel size”",
    r"--volume": "“Volume” in More settings",
    r"Use --downsample auto": "Set “Pixels” to Automatic in More settings",
    r"--method fcm or pcm": "a fuzzy or possibilistic “Method”",
    r"--fuzzifier": "“Fuzzifier”",
    r"--gamma": "“WP γ”",
    r"--zero-start": "“Start the correlation at 0”",
    r"--correlation": "“Correlation”",
    r"--([pq])": r"“DB \1”",
    r"--neighbors": "“Neighbours”",
    r"--compactness": "“CVNN pairs”",
    r"--fill-holes": "“Fill holes”",
    r"--region": "a region",
    r"--shared-k": "one k for all inputs",
    r"--max-pixels": "On the command line, --max-pixels",
    r"but kmax is (\d+)\. Raise kmax": r"but “Largest k” is \1. Raise it",
    r"fewer --jobs": "fewer --jobs on the command line",
    r"or use --overwrite": "or use --overwrite on the command line",
}
_SAMPLES_A_SIDE = 48
_MOST_OF_THE_EDGE, _LARGE_SHARE = 0.8, 0.2  # a background covers this much of the edge and of all


def reword_for_app(text: str) -> str:
    for flag, control in _CONTROLS.items():
        text = re.sub(rf"(?<!\S){flag}(?![\w-]|\.\w)", control, text)  # not within a file's name
    return printable(text)


def background_hint(stages: Stages, k: int) -> str:
    """Words for a darkest cluster that is large and runs round the edge, where there is no mask."""
    if effective_settings(stages.settings).mask != "none" or stages.settings.preset:
        return ""
    if stages.pixels.features.kind != "grey" or stages.edits.mask or stages.stored:
        return ""
    scan = stages.scan
    data = scan.data if scan.channel_axis is None else np.moveaxis(scan.data, scan.channel_axis, -1)
    sides = [np.linspace(0, size - 1, _SAMPLES_A_SIDE).astype(int) for size in scan.shape]
    sample = data[np.ix_(*sides)]
    edge = np.concatenate([sample[[0, -1]].ravel(), sample[:, [0, -1]].ravel()])
    dark = stages.centers(2).mean()  # the same for every k, so that the hint does not flicker
    if (edge < dark).mean() < _MOST_OF_THE_EDGE or (sample < dark).mean() < _LARGE_SHARE:
        return ""
    darkest = stages.clusters(k)[0]
    size = f"{darkest.volume_ml:,.0f} ml" if darkest.volume_ml else f"{darkest.fraction:.0%}"
    for_a_head = " For a head, set “Image” to Brain MRI." if darkest.volume_ml else ""
    return f"Cluster 1 ({size}) looks like background.{for_a_head}"
