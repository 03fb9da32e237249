"""``bcvi compare``."""

import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import click

from bcvi_imaging._support.startup import load_numba_quickly
from bcvi_imaging._support.text import printable

from .flags import PATH
from .warning_lines import printing_warnings


@click.command(short_help="Compare two label maps, or two folders of them.")
@click.argument("a", type=PATH)
@click.argument("b", type=PATH)
@click.option("--match", is_flag=True, help="Pair labels by their overlap, not by their numbers.")
@click.option("--json", "form", flag_value="json", help="Print JSON.")
@click.option("--csv", "form", flag_value="csv", help="Print CSV.")
def compare(a: Path, b: Path, match: bool, form: str | None) -> None:
    """Dice, the difference in size (A − B) and the 95% Hausdorff distance, for each label."""
    load_numba_quickly()
    import bcvi_imaging as bi
    from bcvi_imaging.io.writers.csv_text import csv_bytes

    with printing_warnings():
        rows = [asdict(each) for each in bi.compare(a, b, match=match)]
    if form == "json":
        return click.echo(json.dumps(rows, indent=1))
    if form == "csv":
        header = [each.name for each in fields(bi.Overlap)]
        return click.echo(csv_bytes([header, *(row.values() for row in rows)]), nl=False)
    table = [("Input", "A", "B", "Dice", "Size A", "Size B", "A − B", "Hausdorff 95%")]
    table += map(_cells, rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for name, *cells in table:
        click.echo("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))


def _cells(row: dict[str, Any]) -> Any:
    labels = (str(row[key] or "-") for key in ("label_a", "label_b"))
    digits, gap = 0 if row["size_unit"] == "pixels" else 2, row["hausdorff95"]
    sizes = (
        f"{row[key]:,.{digits}f} {row['size_unit']}" for key in ("size_a", "size_b", "difference")
    )
    distance = "-" if gap is None else f"{gap:.2f} {row['distance_unit']}"
    return printable(row["input"]), *labels, f"{row['dice']:.4f}", *sizes, distance
