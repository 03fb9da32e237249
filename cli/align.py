"""``bcvi align``."""

from pathlib import Path

import click

from bcvi_imaging._support.startup import load_numba_quickly
from bcvi_imaging._support.text import printable

from .flags import PATH, name_flag, output_flag
from .help_sections import CommandWithExamples
from .warning_lines import printing_warnings

_EXAMPLES = {
    "A stripped scan onto a whole head": (
        "bcvi align scans/brain_t1_2mm.nii.gz scans/head_t1_2mm.nii.gz -o aligned"
    ),
    "A slab of DICOM slices, which may also be stretched": (
        "bcvi align scans/brain_dicom scans/head_t1_2mm.nii.gz -o aligned --transform affine"
    ),
}


@click.command(
    cls=CommandWithExamples, examples=_EXAMPLES, short_help="Register one scan to another."
)
@click.argument("moving", type=PATH)
@click.argument("fixed", type=PATH)
@output_flag(required=True)
@click.option(
    "--transform",
    type=click.Choice(["rigid", "affine"]),
    default="rigid",
    show_default=True,
    help="rigid turns and shifts; affine also stretches and shears.",
)
@click.option(
    "--interpolation",
    type=click.Choice(["linear", "cubic", "nearest"]),
    default="linear",
    show_default=True,
    help="For the resampled scan.",
)
@click.option(
    "--labels",
    metavar="FILE",
    multiple=True,
    type=PATH,
    help="A mask or label map of MOVING to carry across. May be repeated.",
)
@name_flag
def align(
    moving: Path,
    fixed: Path,
    output: Path,
    transform: str,
    interpolation: str,
    labels: tuple[Path, ...],
    name: str | None,
) -> None:
    """Register MOVING to FIXED, which may be of any two contrasts.

    It writes MOVING on FIXED's grid, the transform for ITK, and a picture to check it by.
    """
    load_numba_quickly()
    import bcvi_imaging as bi

    with printing_warnings():
        found = bi.align(moving, fixed, transform=transform)
        record = bi.save_alignment(
            found, output, name=name, interpolation=interpolation, labels=labels
        )
    click.echo(repr(found))
    click.echo(printable(f"See {record.with_suffix('.png')}"))
