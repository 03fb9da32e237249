"""What ``bcvi select`` prints as JSON, and the files it writes."""

import io
import math
import re
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np

from .._support.types import Array
from .._version import SOFTWARE
from ..cluster.partitions import Partition
from ..io.readers.tables.columns import reasons_to_leave_out
from ..io.readers.tables.numbers import parse_number
from ..io.readers.tables.reader import Table, sheet_of
from ..io.writers.csv_text import Numeral, csv_bytes
from ..io.writers.workbook import Rows, workbook_bytes
from ..selection.selection import Selection
from ..settings.settings import TABLE_OPTIONS
from .file_set import FileSet, SetMember
from .records import Record, RecordFormat, keep_fields
from .result_file import index_record

LABEL_COLUMN = "bcvi_cluster"
_FORMAT, _WORKBOOK = RecordFormat("_selection.json", 1, keep_fields), "_labels.xlsx"
_SHEET_ROWS = 2**20  # the most that a workbook holds
_PLAIN_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def centers_in_table_units(partition: Partition, table: Table, *, standardized: bool) -> Array:
    if not standardized:
        return partition.centers
    values = table.values
    return np.asarray(partition.centers * values.std(axis=0, ddof=1) + values.mean(axis=0))


def selection_json(selection: Selection, table: Table, name: str, *, standardized: bool) -> bytes:
    return _FORMAT.encode(_make_record(selection, table, name, standardized=standardized))


def _make_record(selection: Selection, table: Table, name: str, *, standardized: bool) -> Record:
    partition, settings = selection.partitions[selection.k], selection.settings.to_dict()
    centers = centers_in_table_units(partition, table, standardized=standardized)
    sizes, count = partition.sizes.astype(int).tolist(), len(table.values)
    other = selection.alternative
    return {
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


def write_selection(
    selection: Selection, table: Table, source: Path, folder: Path, *, standardized: bool
) -> list[Path]:
    from .. import plots  # Matplotlib is slow to import

    names = [f"{name} (standardised)" if standardized else name for name in table.columns]
    labels = csv_bytes(_label_rows(selection, table))
    members = [SetMember("_labels.csv", labels, LABEL_COLUMN)]
    if not labels.isascii() and len(sheet_of(table).rows) < _SHEET_ROWS:
        members.append(SetMember(_WORKBOOK, workbook_bytes(_label_rows(selection, table))))
    members += [
        SetMember("_bcvi.png", _draw_chart(plots.plot_bcvi, selection)),
        SetMember("_index.png", _draw_chart(plots.plot_index, selection)),
        SetMember("_clusters.png", _draw_chart(plots.plot_partition, selection, names=names)),
    ]
    record = _make_record(selection, table, source.name, standardized=standardized)
    files = FileSet(folder / source.stem, _FORMAT, [source])
    files.write(members, record, optional=[_WORKBOOK])
    return [*(folder / (source.stem + each.ending) for each in members), files.path]


def _label_rows(selection: Selection, table: Table) -> Rows:
    """Every row of the input, after its cluster. Noise has 0, and a row left out has none."""
    sheet = sheet_of(table)
    labels = dict(zip(table.lines, (selection.labels + 1).tolist(), strict=True))
    width = len(sheet.names)
    left_out = reasons_to_leave_out(sheet.names, sheet.rows)

    def convert_cell(place: int, cell: str) -> object:
        """Outside the clustered columns, codes such as 007 and 1.10 stay text."""
        is_clustered = sheet.names[place] in table.columns
        is_numeric = is_clustered or place not in left_out
        value = parse_number(cell, sheet.decimal) if is_numeric else math.nan
        if math.isnan(value):
            return cell
        if _PLAIN_NUMBER.fullmatch(cell) and (sheet.decimal == "." or cell.isdecimal()):
            return Numeral(cell) if is_clustered or cell == f"{value:.15g}" else cell
        needs_respelling = cell.startswith("-") or "," in cell
        return value if is_clustered or needs_respelling else cell

    rows = (
        [labels.get(line), *map(convert_cell, range(width), chain(cells, repeat("")))]
        for line, cells in sheet.rows
    )
    return chain([[LABEL_COLUMN, *sheet.names]], rows)


def _draw_chart(plot: Any, selection: Selection, **options: Any) -> bytes:
    from matplotlib.figure import Figure

    from ..plots.style import default_style

    buffer = io.BytesIO()
    with default_style():
        figure = Figure((6.4, 4.4), dpi=150, layout="constrained")
        plot(selection, ax=figure.add_subplot(), **options)
        figure.savefig(buffer, format="png", metadata={"Software": SOFTWARE})
    return buffer.getvalue()
