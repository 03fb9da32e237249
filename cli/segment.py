"""``bcvi segment``."""

import csv
import time
from pathlib import Path
from typing import Any

import click

from bcvi_imaging._support.startup import load_nibabel_quickly, load_numba_quickly

from .flags import (
    PATH,
    SettingsCommand,
    given_options,
    output_flag,
    study_flags,
    take_run_flags,
)


class _Command(SettingsCommand):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A bare --smooth must not take the input after it for its strength."""
        from bcvi_imaging.settings.imaging import DEFAULT_SMOOTHING

        pairs = zip(args, [*args[1:], ""], strict=False)
        bare = [word == "--smooth" and not _is_number(after) for word, after in pairs]
        return super().parse_args(
            ctx, [f"{word}={DEFAULT_SMOOTHING}" if bare[i] else word for i, word in enumerate(args)]
        )


def _names_in(text: str) -> tuple[str, ...]:
    cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    return tuple(name.strip() for name in cells or [""])


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


_EXAMPLES = {
    "Colourise a folder, and then open results/index.html": "bcvi segment scans -o results",
    "Expect five to seven colours": "bcvi segment scans/coffee.jpg -o poster --prior 5-7",
    "CSF, grey and white matter in ml, from a head in NIfTI or DICOM": (
        "bcvi segment scans/head_t1_2mm.nii.gz -o brain --preset brain"
    ),
    "Part of a study, with one k for all, to table/clusters.csv": (
        'bcvi segment scans -o table --include "brain_*.png" --mask auto --shared-k'
    ),
}


@click.command(
    cls=_Command, examples=_EXAMPLES, short_help="Segment files, folders and DICOM series."
)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=PATH)
@output_flag(required=True)
@click.option(
    "--settings",
    "settings_file",
    metavar="FILE",
    type=PATH,
    help="Repeat the settings of a result file. Other flags override them.",
)
@click.option(
    "--names",
    metavar="A,B,...",
    help="Name the clusters, from dark to bright. Their number fixes k.",
)
@study_flags
def segment(
    inputs: tuple[Path, ...],
    output: Path,
    settings_file: Path | None,
    names: str | None,
    overwrite: bool,
    **flags: Any,
) -> None:
    """Segment and colourise files, folders (recursively) and DICOM series.

    Each input is clustered for every k, and written with the k that the BCVI recommends.
    'bcvi samples scans' makes the files that the examples use.
    """
    started = time.monotonic()
    load_numba_quickly("bcvi_imaging.study.segmentation.jobs")
    if any(path.name.endswith((".nii", ".nii.gz")) for path in inputs):
        load_nibabel_quickly()
    from bcvi_imaging.results.saved_result import load_result
    from bcvi_imaging.settings.settings import DEFAULTS
    from bcvi_imaging.study.segmentation import page
    from bcvi_imaging.study.segmentation.jobs import plan_segmentation

    from .precompile import precompile_kernels
    from .reporting import run_and_report

    base = load_result(settings_file).settings if settings_file else DEFAULTS
    named = () if names is None else _names_in(names)
    run_flags = take_run_flags(flags)
    study = plan_segmentation(output, given_options(flags), base, named, overwrite=overwrite)
    ahead = precompile_kernels(is_head=study.settings.preset == "brain")
    run_and_report(inputs, study, output / page.INDEX_PAGE, started, run_flags, ahead)
