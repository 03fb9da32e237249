"""Tables as people save them, and ``bcvi select``."""

import csv
import json

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import bcvi_imaging as bi

from ..helpers.files import warned
from ..helpers.tables import VALUES, read

CLEAN = "größe,y\n1.5,-2\n1200.25,4.5\n5,6\n7,8.125\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        *(CLEAN.replace(",", delimiter) for delimiter in ("\t", ";", "|", "   ", ", ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,\n", ",\n")),
        EUROPEAN,
        EUROPEAN.replace("1200", "1.200"),
        "sep=;\n" + EUROPEAN,
        "Study 12, 2024\n\n" + EUROPEAN,
        "A title\n" + CLEAN,
        "Study,2024\n" + CLEAN,
        "# " + CLEAN,
        "# " + CLEAN.replace(",", " "),
        "A title,\n# a remark\n" + CLEAN,
        CLEAN.replace("y\n", "y\nmm,kg\n"),
        CLEAN.replace("1200.25", '"1,200.25"'),
        *(CLEAN.replace("-2", spelt) for spelt in ("−2", "(2)", "2-", "-２", "-0.2e1")),
        ",größe,y\n1,1.5,-2\n2,1200.25,4.5\n3,5,6\n4,7,8.125\n",
        "größe,y\n1,1.5,-2\n2,1200.25,4.5\n3,5,6\n4,7,8.125\n",
        'who,größe,y\n"a, b",1.5,-2\nc,1200.25,4.5\n"d\ne",5,6\nf,7,8.125\nTotal,1213.75,16.625\n',
    ],
)
def test_variants_give_the_clean_result(tmp_path, content):
    table = read(tmp_path, content)
    assert table.values.tolist() == VALUES and table.columns == ["größe", "y"]


def test_headers(tmp_path):
    assert read(tmp_path, CLEAN.partition("\n")[2]).values.tolist() == VALUES
    assert (
        read(tmp_path, CLEAN.replace("größe,y", "2019,2020"), header=True).values.tolist() == VALUES
    )
    assert read(tmp_path, "a,b\n1,2\n3,4\n5\n").values.tolist() == [[1, 2], [3, 4]]
    assert read(tmp_path, "Title\nx\n1\n2\n").columns == ["x"]
    assert read(tmp_path, "x\n1,5\n2,25\n", decimal=",").values.tolist() == [[1.5], [2.25]]
    assert read(tmp_path, CLEAN, columns=["Y", 1]).values.tolist() == [row[::-1] for row in VALUES]


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("0,1\n1.5,2\n3,4.5\n", ["0", "1"]),
        (",0,1\n0,1.5,2\n1,3,4.5\n", ["0", "1"]),
        ("country,2019,2020\na,1.5,2\nb,3,4.5\n", ["2019", "2020"]),
    ],
)
def test_a_header_of_years_or_positions(tmp_path, content, columns):
    table = read(tmp_path, content)
    assert table.values.tolist() == [[1.5, 2], [3, 4.5]] and table.columns == columns
    assert warned(table, "taken as the header")


@pytest.mark.parametrize("content", ["0,1\n3,4\n5,7\n", "2019,2020\n1990,2001\n2003,2004\n"])
def test_a_first_row_like_the_others_is_data(tmp_path, content):
    table = read(tmp_path, content)
    assert table.values.shape == (3, 2) and warned(table, "read as two")


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "#NAME?"])
def test_a_spreadsheet_error_is_no_remark(tmp_path, cell):
    assert warned(read(tmp_path, f"x\n1\n{cell}\n3\n4\n"), "1 row with missing numbers")


def test_what_is_left_out_is_reported(tmp_path):
    table = read(tmp_path, "n,x,y\na,,1\nb,2,3\nc,NA,5\nd,6,7\ne,8,oops\nf,1,1\n")
    assert table.lines == [3, 5, 7]
    assert warned(table, "3 rows with missing numbers left out: lines 2, 4, 6") and warned(
        table, "n (text"
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("a,b\nx,y\n", "no numbers"),
        ("a;b\n1,234;5\n2,345;6\n", "decimals or thousands"),
        ("a;b\n1,5;5\n2.5;6\n", "mixes decimal"),
        ("x\n1,5\n2,25\n", "one number or two"),
        ("4,98\n3,05\n", "one number or two"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "line 3"),
        ('a,b\n1,2\n3,"4\n6,7\n8,9\n', "never closed"),
        (b"PK\x03\x04", "damaged or cut-off"),
        (b"\xd0\xcf\x11\xe0", "Save the sheet as CSV"),
    ],
)
def test_unclear_tables_name_the_cause(tmp_path, content, cause):
    with pytest.raises(bi.ReadError, match=cause):
        read(tmp_path, content)


@given(st.lists(st.sampled_from([*'12.,;\t "\n\n#-a\r', "\0", "1.5", "é"]), max_size=40))
def test_any_text_gives_a_table_or_our_error(tmp_path, pieces):
    try:
        table = read(tmp_path, "".join(pieces))
    except bi.BcviError as error:
        assert "t.csv" in str(error)
    else:
        assert table.values.size and np.isfinite(table.values).all()


def test_select_prints_and_writes(bcvi, tmp_path):
    points, truth = bi.datasets.make_b2()
    rows = "".join(f"=name{i},{x},{y}\n" for i, (x, y) in enumerate(points))
    (tmp_path / "t.csv").write_text(f"who,x,y\n{rows}late,,3\n")
    words = (
        "select",
        tmp_path / "t.csv",
        "--standardize",
        "--index",
        "xb",
        "--method",
        "kmeans",
        "--prior",
        "5",
    )
    assert "k = 5" in bcvi(*words).stdout
    for _ in range(2):  # its own files may be replaced
        run = bcvi(*words, "--json", "-o", tmp_path / "out")
    record = json.loads(run.stdout)
    expected = bi.select_k(bi.standardize(points), index="XB", method="kmeans", prior="5")
    assert_allclose(record["indices"]["XB"]["bcvi"], expected.posterior.mean)
    assert_allclose(record["clusters"][0]["center"], points[expected.labels == 0].mean(axis=0))
    assert "line 852" in run.stderr and len(list((tmp_path / "out").iterdir())) == 5
    with (tmp_path / "out" / "t_labels.csv").open(newline="") as file:
        *written, late = csv.DictReader(file)
    assert bi.accuracy(truth, [row["bcvi_cluster"] for row in written]) > 0.98
    assert written[0]["who"] == "'=name0" and late["bcvi_cluster"] == ""
    assert [float(row["x"]) for row in written] == points[:, 0].tolist()


def test_select_exit_status(bcvi, tmp_path):
    (tmp_path / "t.csv").write_text(CLEAN, encoding="utf-8")
    assert bcvi("select", tmp_path / "none.csv").exit_code == 1
    assert bcvi("select", tmp_path / "t.csv", "--columns", "z").exit_code == 2
    generalised = ("--kmax", 3, "--alpha", 1, "--beta", 500, "--json")
    assert json.loads(bcvi("select", tmp_path / "t.csv", *generalised).stdout)["k"] == 3
    (tmp_path / "t_labels.csv").write_text("mine")
    assert bcvi("select", tmp_path / "t.csv", "-o", tmp_path).exit_code == 1
    assert (tmp_path / "t_labels.csv").read_text() == "mine"


def test_lopsided_columns_and_a_path_for_rows_get_advice(bcvi, rng, tmp_path):
    path = tmp_path / "a.csv"
    np.savetxt(path, rng.normal(size=(40, 2)) * (1, 500), delimiter=",", header="a,b", comments="")
    assert "times as much as a" in bcvi("select", path).stderr
    assert "times as much" not in bcvi("select", path, "--standardize").stderr
    with pytest.raises(bi.DataError, match="read_table"):
        bi.select_k(path)
