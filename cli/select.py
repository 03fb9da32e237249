"""``bcvi select``."""

import warnings
from pathlib import Path
from typing import Any

import click

from bcvi_imaging._support.startup import load_numba_quickly
from bcvi_imaging._support.text import format_count, printable
from bcvi_imaging.errors import BcviWarning

from .flags import PATH, SettingsCommand, given_options, output_flag
from .warning_lines import print_warnings

_LAYOUT_FLAGS = "header", "delimiter", "decimal", "encoding", "sheet"
_EXAMPLES = {
    "Ask five indices at once, and write the labelled rows": (
        "bcvi select scans/points.csv --standardize --index vote -o chosen"
    ),
    "Allow clusters of any shape": "bcvi select scans/points.csv --columns x,y --method auto",
    "Expect four to six groups": "bcvi select scans/points.csv --columns x,y --prior 4-6",
}


@click.command(
    cls=SettingsCommand,
    examples=_EXAMPLES,
    short_help="Choose k for the rows of a CSV, TSV or .xlsx file.",
)
@click.argument("path", metavar="TABLE", type=PATH)
@click.option(
    "--columns",
    metavar="A,B,...",
    help="Names, or positions from 1. By default every column of numbers, except IDs.",
)
@click.option(
    "--sheet",
    metavar="NAME",
    help="A workbook's sheet: its name, or position from 1. By default the first with a table.",
)
@click.option("--standardize", is_flag=True, help="Scale each column to mean 0 and deviation 1.")
@click.option("--header/--no-header", default=None, help="Whether the first row names the columns.")
@click.option(
    "--delimiter", metavar="CHAR", help="A character, tab or space. By default it is found."
)
@click.option(
    "--decimal", type=click.Choice([".", ","]), help="The decimal mark. By default it is found."
)
@click.option("--encoding", metavar="NAME", help="Such as cp1250, for a file that is not Unicode.")
@click.option(
    "--missing",
    metavar="CODE,...",
    multiple=True,
    help="Numbers that stand for a missing value, such as -999,9999. A row with one is left out.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@output_flag(required=False, help="Write the labelled rows, charts and JSON to this folder.")
def select(
    path: Path,
    columns: str | None,
    standardize: bool,
    as_json: bool,
    output: Path | None,
    **flags: Any,
) -> None:
    """Cluster the rows of a CSV, TSV or .xlsx file for each k, and say how probable each k is."""
    load_numba_quickly()
    import bcvi_imaging as bi
    from bcvi_imaging.io.readers.tables.reader import scale_warnings
    from bcvi_imaging.pipeline.resolve_settings import table_settings
    from bcvi_imaging.results.selection_files import selection_json, write_selection

    layout = {name: flags.pop(name) for name in _LAYOUT_FLAGS}
    layout["missing"] = ",".join(flags.pop("missing")) or None
    options = given_options(flags)
    table_settings(options)  # bad usage is reported before a long read
    with warnings.catch_warnings(action="ignore", category=BcviWarning):
        table = bi.read_table(path, columns=columns.split(",") if columns else None, **layout)
        print_warnings(table.warnings + ([] if standardize else scale_warnings(table)))
        selection = bi.select_k(bi.standardize(table) if standardize else table, **options)
    print_warnings(selection.warnings + selection.shortcuts)
    if output:
        written = write_selection(selection, table, path, output, standardized=standardize)
        click.echo(printable(f"Wrote {format_count(len(written), 'file')} to {output}"), err=True)
    if as_json:
        click.echo(selection_json(selection, table, path.name, standardized=standardize), nl=False)
        return
    click.echo(printable(f"{format_count(len(table.values), 'row')} of {', '.join(table.columns)}"))
    click.echo(repr(selection))
    if noise := int((selection.labels < 0).sum()):
        click.echo(f"Noise, in no cluster: {format_count(noise, 'row')}")
