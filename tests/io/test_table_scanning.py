"""The compiled scan of large tables gives exactly what the careful reading does."""

import pickle
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import bcvi_imaging as bi
from bcvi_imaging.io.readers.tables import cells
from bcvi_imaging.io.readers.tables.reader import sheet_of
from bcvi_imaging.io.readers.tables.rows import UNKNOWN

from ..helpers.tables import read

ODD = ["", " ", "NA", "a", "é", "#", "# a", "Total", "-", ".", "1e", "e5", "1e999", "-0", "(2)"]
ODD += ['""', '"a""b"', '"1,5"', '" 2 "', '"a\nb"', '"', '"1"2', "1.234", "1,234", "\u00a0", "\t3"]
NUMBERS = st.one_of(
    st.integers(-9, 2000).map(str),
    st.floats().map(repr),
    st.from_regex(r"[+-]?[0-9]{0,21}\.?[0-9]{0,4}([eE][+-]?[0-9]{1,3})? ?", fullmatch=True),
)


@st.composite
def tables(draw):
    width, mark = draw(st.integers(1, 4)), draw(st.sampled_from("..,"))
    number = NUMBERS.map(lambda cell: cell.replace(".", mark))
    whole = st.lists(number, min_size=width, max_size=width)
    odd = st.lists(number | st.sampled_from(ODD), min_size=width, max_size=width)
    ragged = st.lists(number | st.sampled_from(ODD), max_size=5)
    rows = draw(st.lists(st.one_of(whole, odd, ragged), min_size=2, max_size=9))
    header = [["id", "b", "c", "d"][:width]] * draw(st.booleans())
    delimiter = draw(st.sampled_from([",", ";", "\t", " ", "|", ", "]))
    return draw(st.sampled_from(["\n", "\r\n", "\r"])).join(map(delimiter.join, header + rows))


def outcome(folder, text, worth_scanning, **options):
    with mock.patch.object(cells, "_WORTH_SCANNING", worth_scanning):
        try:
            table = read(folder, text, **options)
        except bi.BcviError as error:
            return str(error)
    sheet = sheet_of(table)
    return table.values.tobytes(), table.columns, table.lines, table.warnings, list(sheet.rows)


@settings(max_examples=200)
@given(tables() | st.text('12.,;\t "\n\r#-ae'), st.sampled_from([None, ".", ","]))
def test_both_ways_agree(tmp_path, text, decimal):
    quick, careful = (outcome(tmp_path, text, size, decimal=decimal) for size in (0, np.inf))
    assert quick == careful


@pytest.mark.parametrize("form", ["{!r}", "{:.18e}", "{:.15g}", "{:.3f}"])
def test_numbers_are_rounded_as_python_does(tmp_path, rng, form):
    numbers = rng.normal(size=30_000) * 10.0 ** rng.integers(-30, 30, 30_000)
    texts = [*map(form.format, numbers.tolist()), *(str(2**53 + odd) for odd in range(9))]
    table = read(tmp_path, "\n".join(["x", *texts]))
    assert table.values.tobytes() == np.array(list(map(float, texts))).tobytes()


def test_an_untidy_table_is_still_scanned(tmp_path, rng):
    lines = [f'"Zoë; {i}";{i};{x:.4f}'.replace(".", ",") for i, x in enumerate(rng.random(12_000))]
    lines[7000], lines[8000], lines[9000] = "a;7000;NA", "", "# a remark"
    text = "\r\n".join(["A title", "who;id;x", *lines])
    table = read(tmp_path, text)
    assert table.columns == ["x"] and (sheet_of(table).rows.known(2)[0] == UNKNOWN).sum() == 1
    assert outcome(tmp_path, text, 0) == outcome(tmp_path, text, np.inf)
    assert pickle.loads(pickle.dumps(table)).lines == table.lines
