"""What ``bcvi select`` prints as JSON, and the files it writes."""

import io
import math
import re
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np

from .._support.types import Array
from .._version import SOFTWARE
from ..cluster.partitions import Partition
from ..errors import WriteError
from ..io.atomic import refuse_foreign, write_together
from ..io.readers.tables.columns import reasons_to_leave_out
from ..io.readers.tables.numbers import parse_number
from ..io.readers.tables.reader import Table, sheet_of
from ..io.writers.csv_text import Numeral
from ..io.writers.workbook import Rows, add_table
from ..selection.selection import Selection
from ..settings.settings import TABLE_OPTIONS
from .result_file import index_record, json_bytes

LABEL_COLUMN = "bcvi_cluster"
_PLAIN_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def centers_in_table_units(partition: Partition, table: Table, *, standardized: bool) -> Array:
    """In the table's own units."""
    if not standardized:
        return partition.centers
    values = table.values
    return np.asarray(partition.centers * values.std(axis=0, ddof=1) + values.mean(axis=0))


def selection_json(selection: Selection, table: Table, name: str, *, standardized: bool) -> bytes:
    partition, settings = selection.partitions[selection.k], selection.settings.to_dict()
    centers = centers_in_table_units(partition, table, standardized=standardized)
    sizes, count = partition.sizes.astype(int).tolist(), len(table.values)
    other = selection.alternative
    record = {
        "format_version": 1,
        "software": SOFTWARE,
        "input": name,
        "rows": count,
        "columns": table.columns,
        "settings": {
            "standardize": standardized,
            "missing": sheet_of(table).missing,
            **{key: settings[key] for key in TABLE_OPTIONS},
        },
        "has_clusters": selection.has_clusters,
        "k": selection.k,
        "verdict": selection.verdict,
        "method": selection.method,
        "alternative": other and {"method": other.method, "k": other.posterior.best_k},
        "wins": selection.wins and list(selection.wins.values()),
        "k_values": selection.posterior.k_values,
        "indices": {key: index_record(each) for key, each in selection.posteriors.items()},
        "clusters": [
            {"label": label, "center": center, "rows": size, "fraction": size / count}
            for label, (center, size) in enumerate(zip(centers.tolist(), sizes, strict=True), 1)
        ],
        "noise_rows": count - sum(sizes),
        "shortcuts": selection.shortcuts,
        "warnings": table.warnings + selection.warnings,
    }
    return json_bytes(record)


def write_selection(
    selection: Selection, table: Table, source: Path, folder: Path, *, standardized: bool
) -> list[Path]:
    from .. import plots  # Matplotlib is slow to import

    names = [f"{name} (standardised)" if standardized else name for name in table.columns]
    contents = {
        "_bcvi.png": _chart(plots.plot_bcvi, selection),
        "_index.png": _chart(plots.plot_index, selection),
        "_clusters.png": _chart(plots.plot_partition, selection, names=names),
        "_selection.json": selection_json(selection, table, source.name, standardized=standardized),
    }
    files = {folder / (source.stem + ending): content for ending, content in contents.items()}
    labels = folder / f"{source.stem}_labels.csv"
    for path in (labels, *files):
        if path.resolve() == source.resolve():
            raise WriteError(f"{path} is the input. Choose another output folder.")
        refuse_foreign(path, *([LABEL_COLUMN] if path is labels else []))
    with write_together() as pending:
        add_table(pending, labels, partial(_labelled_rows, selection, table))
        for path, content in files.items():
            pending.add(path, content)
    return pending.paths


def _labelled_rows(selection: Selection, table: Table) -> Rows:
    """Every row of the input, after its cluster. Noise has 0, and a row left out has none."""
    sheet = sheet_of(table)

    labels = dict(zip(table.lines, (selection.labels + 1).tolist(), strict=True))
    width = len(sheet.names)
    left_out = reasons_to_leave_out(sheet.names, sheet.rows)

    def typed(place: int, cell: str) -> object:
        """Outside the clustered columns, codes such as 007 and 1.10 stay text."""
        is_clustered = sheet.names[place] in table.columns
        value = (
            parse_number(cell, sheet.decimal) if is_clustered or place not in left_out else math.nan
        )
        if math.isnan(value):
            return cell
        if _PLAIN_NUMBER.fullmatch(cell) and (sheet.decimal == "." or cell.isdecimal()):
            return Numeral(cell) if is_clustered or cell == f"{value:.15g}" else cell
        needs_respelling = cell.startswith("-") or "," in cell
        return value if is_clustered or needs_respelling else cell

    rows = (
        [labels.get(line), *map(typed, range(width), chain(cells, repeat("")))]
        for line, cells in sheet.rows
    )
    return chain([[LABEL_COLUMN, *sheet.names]], rows)


def _chart(plot: Any, selection: Selection, **options: Any) -> bytes:
    from matplotlib.figure import Figure

    from ..plots.style import default_style

    buffer = io.BytesIO()
    with default_style():
        figure = Figure((6.4, 4.4), dpi=150, layout="constrained")
        plot(selection, ax=figure.add_subplot(), **options)
        figure.savefig(buffer, format="png", metadata={"Software": SOFTWARE})
    return buffer.getvalue()
