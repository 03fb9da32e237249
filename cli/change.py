"""``bcvi change``."""

import time
from pathlib import Path
from typing import Any

import click

from bcvi_imaging._support.startup import load_numba_quickly

from .flags import PATH, given_options, name_flag, output_flag, study_flags, take_run_flags
from .help_sections import CommandWithExamples

_VISITS = "scans/head_t1_2mm.nii.gz scans/synthetic_follow_up_2mm.nii.gz"
_EXAMPLES = {
    "Two visits, and then open change/index.html": f"bcvi change {_VISITS} -o change --years 2",
    "The same, by their dates": f"bcvi change {_VISITS} -o change --dates 2020-01-01,2022-01-01",
}


@click.command(
    cls=CommandWithExamples, examples=_EXAMPLES, short_help="Measure change between visits."
)
@click.argument("inputs", metavar="VISIT...", nargs=-1, required=True, type=PATH)
@output_flag(required=True)
@click.option("--years", metavar="X", type=float, help="The time between two visits.")
@click.option(
    "--dates",
    metavar="A,B,...",
    help="A date for each visit, such as 2024-03-01.  [default: from DICOM or BIDS]",
)
@click.option(
    "--lesions",
    is_flag=True,
    default=None,
    help="Also say which lesions are new, larger, smaller or gone. It needs a FLAIR.",
)
@click.option("--lesion-sensitivity", metavar="X", type=float, help="As for 'bcvi segment'.")
@click.option(
    "--channel",
    metavar="FILE",
    multiple=True,
    help='Another contrast: once for each visit, or a pattern such as "{dir}/{base}_FLAIR.nii.gz".',
)
@click.option(
    "--mask",
    metavar="FILE",
    multiple=True,
    help="A brain mask: once for each visit, or a pattern.  [default: found in each scan]",
)
@name_flag
@study_flags
def change(
    inputs: tuple[Path, ...],
    output: Path,
    years: float | None,
    dates: str | None,
    name: str | None,
    overwrite: bool,
    **flags: Any,
) -> None:
    """Measure how a brain changed from each visit to the next.

    Give one person's scans in their order, or the folder of a BIDS study, whose sessions are paired
    by subject. It writes change.csv, a page, and for each pair a picture and a map of its edges.
    """
    started = time.monotonic()
    load_numba_quickly()
    from bcvi_imaging._support import checks
    from bcvi_imaging.study.change.jobs import ChangeStudy, ListedVisits
    from bcvi_imaging.study.segmentation.page import CHANGE_PAGE

    from .reporting import run_and_report

    years = None if years is None else checks.number("--years", years, above=0)
    listed = ListedVisits(years, None if dates is None else dates.split(","), name)
    run_flags = take_run_flags(flags)
    study = ChangeStudy.plan(output, given_options(flags), len(inputs), listed, overwrite=overwrite)
    run_and_report(inputs, study, output / CHANGE_PAGE, started, run_flags)
