"""A sheet of an .xlsx workbook reads as its CSV file does."""

import datetime
import json
import re
import zipfile

import numpy as np
import openpyxl
import pytest

import bcvi_imaging as bi
from bcvi_imaging.io.readers.tables import xlsx_parts

from ..helpers.files import warned
from ..helpers.tables import VALUES, read

ROWS = [["x", "y"], *VALUES]
SHEET = "xl/worksheets/sheet1.xml"


def save(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


def rewrite(path, change):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, xml in parts.items():
            book.writestr(name, change(xml) if name == SHEET else xml)


def test_a_sheet_is_its_csv_file(tmp_path):
    rows = [["A title"], [], ["id", "who", "x", "y"]]
    rows += [[7 * i, "a", *row] for i, row in enumerate([*VALUES, ["", 1], [1.234, "1e-07"]])]
    ours = bi.read_table(save(tmp_path, data=rows))
    theirs = read(tmp_path, "\n".join(",".join(map(str, row)) for row in rows))
    assert ours.values.tolist() == theirs.values.tolist() == [*VALUES, [1.234, 1e-7]]
    assert (ours.columns, ours.lines, ours.warnings) == (["x", "y"], theirs.lines, theirs.warnings)


def test_choosing_a_sheet(bcvi, tmp_path):
    path = save(tmp_path, blank=[], hidden=[[1], [5]], data=ROWS, other=[["z"], [4], [9], [2], [7]])
    table = bi.read_table(path)
    assert table.values.tolist() == VALUES and warned(table, "'other'")
    for sheet in ("Other", 4, "4"):
        table = bi.read_table(path, sheet=sheet)
        assert table.columns == ["z"] and not table.warnings
    for sheet in ("none", 0, 5):
        with pytest.raises(bi.SettingsError, match="blank, hidden, data, other"):
            bi.read_table(path, sheet=sheet)
    with pytest.raises(bi.ReadError, match="empty in sheet 'blank'"):
        bi.read_table(path, sheet=1)
    with pytest.raises(bi.SettingsError, match="no sheets"):
        read(tmp_path, "x\n1\n", sheet=1)
    run = bcvi("select", path, "--sheet", 4, "--index", "xb", "--json")
    assert json.loads(run.stdout)["columns"] == ["z"]


@pytest.mark.parametrize(
    "cell",
    [True, "#DIV/0!", datetime.date(2024, 1, 2), datetime.time(9), datetime.timedelta(hours=30)],
)
def test_what_is_no_number_is_reported(tmp_path, cell):
    table = bi.read_table(save(tmp_path, data=[[*"xyz"], *([*row, cell] for row in VALUES)]))
    assert table.values.tolist() == VALUES and warned(table, "z (text")
    table = bi.read_table(save(tmp_path, data=[["x"], [4], [cell], [9], [2]]))
    assert table.lines == [2, 4, 5] and warned(table, "1 row with missing numbers")


@pytest.mark.parametrize("decimal", [None, ","])
def test_decimal_commas_in_text_leave_real_numbers_alone(tmp_path, decimal):
    path = save(tmp_path, data=[["x"], [1.234], ["2,5"]])
    assert bi.read_table(path, decimal=decimal).values.tolist() == [[1.234], [2.5]]


def test_oversized_workbooks(tmp_path, monkeypatch):
    path = save(tmp_path, data=ROWS)
    rewrite(path, lambda xml: xml.replace(b"A1:B5", b"A1:XFD1048576"))  # only a claim
    assert bi.read_table(path).values.tolist() == VALUES
    rewrite(path, lambda xml: xml.replace(b'"B5"', b'"XFD1048576"'))
    with pytest.raises(bi.LimitError, match="row 1,048,576 and column 16,384"):
        bi.read_table(path)
    monkeypatch.setattr(xlsx_parts, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(bi.LimitError, match="unpacks to"):
        bi.read_table(path)


def test_a_text_counts_once_for_each_cell_that_uses_it(tmp_path):
    path = save(tmp_path, data=ROWS)
    many = b"<row>" + b'<c t="s"><v>0</v></c>' * 1000 + b"</row></sheetData>"
    rewrite(path, lambda xml: xml.replace(b"</sheetData>", many))
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    parts["xl/sharedStrings.xml"] = b"<sst><si><t>" + b"a" * 600_000 + b"</t></si></sst>"
    with zipfile.ZipFile(path, "w") as book:
        for name, xml in parts.items():
            book.writestr(name, xml)
    with pytest.raises(bi.LimitError, match="unpacks to 60"):
        bi.read_table(path)


@pytest.mark.parametrize("seed", range(60))
def test_damaged_workbooks(tmp_path, seed):
    rng, path = np.random.default_rng(seed), save(tmp_path, data=ROWS)

    def damage(content):
        at = rng.integers(len(content))
        return content[:at] + (rng.bytes(3) + content[at + 3 :] if seed % 4 > 1 else b"")

    if seed % 2:
        rewrite(path, damage)
    else:
        path.write_bytes(damage(path.read_bytes()))
    try:
        assert bi.read_table(path).values.tolist() == VALUES
    except bi.BcviError as error:
        assert "t.xlsx" in str(error)


@pytest.mark.parametrize("cover", [[["Notes"]], [["Study"], ["Version", 2], ["Year", 2024]]])
def test_a_cover_sheet_is_passed_over(tmp_path, cover):
    table = bi.read_table(save(tmp_path, cover=cover, data=ROWS))
    assert table.values.tolist() == VALUES and warned(table, "'data' was read")


@pytest.mark.parametrize(
    ("column", "text", "value"),
    [
        ([2.5, 3.1, 4], "3,281", 3.281),
        ([2.5, 3.1, 4], "3,2", 3.2),
        ([2.5, 3.1, 4], " 3.281 ", 3.281),
        ([2500.5, 3100, 4000], "3,281", 3281),
        ([2500.5, 3100, 4000], "3.281", 3281),
    ],
)
def test_a_number_typed_as_text(tmp_path, column, text, value):
    table = bi.read_table(save(tmp_path, data=[[each] for each in ["x", *column, text]]))
    assert table.values[:, 0].tolist() == [*column, value]


def test_real_numbers_do_not_settle_another_column(tmp_path):
    path = save(tmp_path, data=[["x", "y"], [1.5, "3,281"], [2.5, "2,961"]])
    with pytest.raises(bi.ReadError, match="decimals or thousands"):
        bi.read_table(path)
    assert bi.read_table(path, decimal=",").values.tolist() == [[1.5, 3.281], [2.5, 2.961]]


def test_formulas_without_values(tmp_path):
    path = save(tmp_path, data=[*ROWS, ["=1+1", "=2+2"]])

    def store(value):
        rewrite(path, lambda xml: re.sub(rb"</f>.*?</c>", b"</f>" + value + b"</c>", xml))

    for nothing in (b"<v/>", b"", b"<v>0</v>"):
        store(nothing)
        table = bi.read_table(path)
        assert table.values.tolist() == VALUES and warned(table, "no stored value in 1 row: line 6")
    store(b"<v>2</v>")
    assert bi.read_table(path).values.tolist() == [*VALUES, [2, 2]]
    with pytest.raises(bi.ReadError, match="no stored value in 2 rows"):
        bi.read_table(save(tmp_path, data=[["x"], ["=1"], ["=2"]]))


def test_cells_are_counted_before_they_are_parsed(tmp_path, monkeypatch):
    path = save(tmp_path, data=ROWS)
    rewrite(path, lambda xml: xml.replace(b"<sheetData>", b"<sheetData><<"))
    monkeypatch.setattr(xlsx_parts, "MAX_CELLS", 9)
    with pytest.raises(bi.LimitError, match="10 cells in a sheet, more than the limit of 9"):
        bi.read_table(path)
