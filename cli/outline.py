"""``bcvi outline``."""

import re
from pathlib import Path
from typing import Any

import click

from bcvi_imaging._support.startup import load_numba_quickly
from bcvi_imaging._support.text import printable

from .flags import PATH, output_flag, parse_indices, parse_numbers
from .help_sections import CommandWithExamples
from .warning_lines import printing_warnings


def _box(text: str) -> list[tuple[int, ...]]:
    if not re.fullmatch(r"-?\d+:-?\d+(,-?\d+:-?\d+)*", text := text.replace(" ", "")):
        raise click.BadParameter(f"{text!r} is not a box such as 40:90,55:120.")
    return [tuple(map(int, side.split(":"))) for side in text.split(",")]


_EXAMPLES = {
    "From a box": "bcvi outline scans/synthetic_lesion.png -o lesion --box 58:98,42:78 --spacing 1",
    "From a point, and corrected by another": (
        "bcvi outline scans/synthetic_lesion.png -o smaller --inside 78,60 --outside 78,72"
    ),
}


@click.command(
    cls=CommandWithExamples,
    examples=_EXAMPLES,
    short_help="Outline and measure a lesion from a box or a point.",
)
@click.argument("path", metavar="SCAN", type=PATH)
@output_flag(required=True)
@click.option("--box", type=_box, metavar="A:B,C:D", help="Start and stop along each axis.")
@click.option(
    "--inside", type=parse_indices, metavar="I,J[,K]", multiple=True, help="A point in the lesion."
)
@click.option(
    "--outside", type=parse_indices, metavar="I,J[,K]", multiple=True, help="A point that is not."
)
@click.option("--spacing", type=parse_numbers, metavar="MM[,MM]", help="A picture's pixel size.")
@click.option("--channel", metavar="FILE", multiple=True, help="Another contrast.")
@click.option("--align/--no-align", default=None, help="Register each channel to the scan first.")
@click.option("--volume", metavar="N|all", help="One volume of a 4-D scan, or all as channels.")
@click.option("--series", metavar="NAME", help="One scan of a folder.")
@click.option(
    "--name", metavar="NAME", help="What the files' names start with, for several lesions."
)
@click.option("--dicom-seg", is_flag=True, help="Also write a DICOM Segmentation object.")
def outline(path: Path, output: Path, name: str | None, dicom_seg: bool, **given: Any) -> None:
    """Outline and measure a lesion, from a box, points, or both.

    Positions are array indices from 0: row,column in a picture, and x,y,z in a volume. The flags
    for points and channels may be repeated.
    """
    load_numba_quickly()
    import bcvi_imaging as bi
    from bcvi_imaging.io.loading import load_scan
    from bcvi_imaging.regions.region import format_region

    prompts = {key: given[key] for key in ("box", "inside", "outside")}
    settings = bi.Settings(volume=given["volume"], spacing=given["spacing"])
    scan = load_scan(path, settings, given["series"])
    with printing_warnings():
        region = bi.outline(scan, channel=given["channel"], align=given["align"], **prompts)
        record = bi.save_outline(region, output, name=name, dicom_seg=dicom_seg)
    click.echo(format_region(vars(region)))
    click.echo(printable(f"See {record.with_suffix('.png')}"))
