"""How results show themselves in a notebook: the picture that the command writes, and a table."""

import base64
import html
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from .._support.types import Array
from ..brain.measurements import MEASUREMENTS
from ..io.writers.pictures import png_bytes
from ..pipeline.alignment import Alignment
from ..pipeline.change import Change
from ..pipeline.segmentation import Segmentation
from ..pipeline.stages import stages_of
from ..plots.alignment import alignment_picture
from ..plots.change import change_picture
from ..plots.outline import outline_picture
from ..plots.overview import overview_picture
from ..regions.region import Region, outline_source
from ..results.saved_result import SavedResult


def render_html(result: object) -> str | None:
    """None leaves it to the plain text."""
    match result:
        case Segmentation():
            return _picture(overview_picture(stages_of(result), result.k), result.verdict) + _sizes(
                result
            )
        case SavedResult():
            return (
                f"<p><b>{html.escape(f'{result.input}: {result.verdict}')}</b></p>{_sizes(result)}"
            )
        case Alignment():
            picture = alignment_picture(
                result.fixed, result.moving, result.resampled(), repr(result)
            )
            return _picture(picture, repr(result)) + _notes(result.warnings)
        case Change():
            picture = change_picture(result.first, result.edge_shifts(), "Change", [])
            table = _table(list(result.volumes().values()))
            return _picture(picture, "Where the edges moved") + table + _notes(result.warnings)
        case Region() if origin := outline_source(result):
            return _picture(outline_picture(origin[0], result, origin[1]), "The outline")
    return None


def _sizes(result: Segmentation | SavedResult) -> str:
    folded = (
        f"<details><summary>{MEASUREMENTS[name].title} ({len(rows)})</summary>"
        f"{_table(rows)}</details>"
        for name, rows in result.measurements().items()
        if rows
    )
    return _table(result.clusters()) + "".join(folded) + _notes(result.warnings)


def _picture(pixels: Array, words: str) -> str:
    encoded = base64.b64encode(png_bytes(pixels, is_drawing=True)).decode()
    source = f"data:image/png;base64,{encoded}"
    return f'<img src="{source}" alt="{html.escape(words)}" style="max-width: 100%">'


def _notes(warnings: Sequence[str]) -> str:
    return "".join(f"<p><b>Warning:</b> {html.escape(note)}</p>" for note in warnings)


def _table(records: Sequence[Any]) -> str:
    rows = list(map(asdict, records))
    names = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    lines = ["".join(f"<th>{name}</th>" for name in names)]
    lines += ["".join(f"<td>{_cell(row[name])}</td>" for name in names) for row in rows]
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _cell(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_cell, value))
    if isinstance(value, float):
        return f"{value:.5g}"
    return "" if value is None else html.escape(str(value))
