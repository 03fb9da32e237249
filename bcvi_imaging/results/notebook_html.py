"""The pieces from which a result shows itself in a notebook."""

import base64
import html
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from .._support.types import Array
from ..brain.measurements import MEASUREMENTS
from ..image.sizes import Cluster
from ..io.writers.pictures import png_bytes


def render_picture(pixels: Array, words: str) -> str:
    encoded = base64.b64encode(png_bytes(pixels, is_drawing=True)).decode()
    source = f"data:image/png;base64,{encoded}"
    return f'<img src="{source}" alt="{html.escape(words)}" style="max-width: 100%">'


def render_sizes(clusters: Sequence[Cluster], measurements: Mapping[str, Sequence[Any]]) -> str:
    folded = (
        f"<details><summary>{MEASUREMENTS[name].title} ({len(rows)})</summary>"
        f"{render_table(rows)}</details>"
        for name, rows in measurements.items()
        if rows
    )
    return render_table(clusters) + "".join(folded)


def render_warnings(warnings: Sequence[str]) -> str:
    return "".join(f"<p><b>Warning:</b> {html.escape(note)}</p>" for note in warnings)


def render_table(records: Sequence[Any]) -> str:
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
