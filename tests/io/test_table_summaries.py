"""Totals, means, notes and missing-value codes are told from data, and data is left alone."""

import json
import statistics

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import bcvi_imaging as bi

from ..helpers.files import warned
from ..helpers.tables import read

DATA = np.random.default_rng(1).normal((50, 8), (9, 2), (30, 2)).round(2).tolist()
NAMED = [[f"P{place}", *row] for place, row in enumerate(DATA)]
HEADER = ["who", "x", "y"]
MEAN, SD, MEDIAN = statistics.mean, statistics.stdev, statistics.median


def of(statistic, rows=DATA, places=4):
    return [round(statistic(column), places) for column in zip(*rows, strict=True)]


def table_of(folder, *rows, **options):
    return read(folder, "".join(",".join(map(str, row)) + "\n" for row in rows), **options)


@pytest.mark.parametrize(
    "summaries",
    [
        *([(name, sum)] for name in ("TOTAL:", "Total (n=30)", "Gesamt", "合計", "Jumlah", "")),
        *([(name, MEAN)] for name in ("Average", "Média", "Среднее", "")),
        [("Median", MEDIAN)],
        [("N", len)],
        [("Min", min), ("Max", max)],
        [("Mittelwert", MEAN), ("Écart-type", SD), ("Std. Dev.", statistics.pstdev)],
        [("count", len), ("mean", MEAN), ("std", SD), ("min", min), ("50%", MEDIAN), ("max", max)],
        [("", MEAN), ("", SD), ("", MEDIAN), ("", min), ("", max), ("", len)],
        [("Mean", MEAN), ("Hajonta", SD)],
    ],
)
@pytest.mark.parametrize("where", ["below", "under the header", "over the header"])
def test_summaries_are_left_out(tmp_path, summaries, where):
    extra = [[name, *of(statistic)] for name, statistic in summaries]
    rows = {
        "below": [HEADER, *NAMED, [], *extra, ["Source: our lab"]],
        "under the header": [HEADER, *extra, *NAMED],
        "over the header": [*extra, HEADER, *NAMED],
    }[where]
    table = table_of(tmp_path, *rows)
    assert table.values.tolist() == DATA and table.columns == ["x", "y"]
    assert warned(table, f" {rows.index(extra[0]) + 1}")


@pytest.mark.parametrize("label", ["Subtotal", "Site {} total", ""])
def test_subtotals_and_a_grand_total(tmp_path, label):
    rows = [HEADER]
    for start in (0, 10, 20):
        rows += [*NAMED[start : start + 10], [label.format(start), *of(sum, DATA[start:][:10])]]
    table = table_of(tmp_path, *rows, [label and "Grand total", *of(sum)])
    assert table.values.tolist() == DATA and warned(table, "lines 12, 23, 34, 35")


@pytest.mark.parametrize("first", ["Total", "", 465, 31])
def test_a_total_does_not_hide_row_numbers(tmp_path, first):
    rows = [[place, *row] for place, row in enumerate(DATA, 1)]
    table = table_of(tmp_path, "nxy", *rows, [first, *of(sum)])
    assert table.values.tolist() == DATA


def test_totals_that_are_rounded_mixed_or_out_of_date(tmp_path):
    for last in (
        ["", *of(sum, places=0)],
        ["", of(sum)[0], of(MEAN)[1]],
        ["Total", *of(sum, DATA[:25])],
        ["Mean", *of(MEAN, DATA[:28])],
    ):
        assert table_of(tmp_path, HEADER, *NAMED, last).values.tolist() == DATA
    table = table_of(tmp_path, HEADER, *NAMED, ["Total", 61, 7])
    assert len(table.values) == 31 and warned(table, "kept as data: line 32")


def test_rows_under_a_summary(tmp_path):
    extra = [["Mean", *of(MEAN)], ["95% CI low", 47, 7.1], ["Cutoff", 60, 9], ["n", 30]]
    table = table_of(tmp_path, HEADER, *NAMED, *extra[:2])
    assert table.values.tolist() == DATA
    table = table_of(tmp_path, HEADER, *NAMED, extra[0], *extra[2:])
    assert table.values.tolist() == [*DATA, [60, 9]] and warned(table, "kept as data: line 33.")


def test_a_total_under_a_large_table(tmp_path, rng):
    rows = rng.normal(5, 1, (21_000, 2)).round(3).tolist()
    assert table_of(tmp_path, "xy", *rows, of(sum, rows)).values.tolist() == rows


@pytest.mark.parametrize("name", ["Max", "Min", "SD", "N", "Media", "Total protein", "Mean Girls"])
@pytest.mark.parametrize("place", [0, 30])
def test_a_name_alone_makes_no_summary(tmp_path, name, place):
    rows = [*NAMED[:place], [name, 44.5, 9.25], *NAMED[place:]]
    table = table_of(tmp_path, HEADER, *rows)
    assert len(table.values) == 31 and len(table.warnings) == 1
    values = [row[1:] for row in rows]
    total = table_of(tmp_path, HEADER, *rows, ["Mean", *of(MEAN, values)], ["SD", *of(SD, values)])
    assert total.values.tolist() == values


@pytest.mark.parametrize(
    "rows",
    [
        [[10, 100, 1000], [20, 100, 3000], [10, 200, 3000], [20, 200, 1000], [15, 150, 2000]],
        [[1.5 * 2**power, 2.25 * 2**power] for power in (0, *range(12))],
        [*sorted(DATA), max(DATA)],
        [*DATA, [5000.5, 900.5]],
        [[0, 0]] * 20,
    ],
)
def test_data_that_looks_summed_stays(tmp_path, rows):
    table = table_of(tmp_path, "xyz"[: len(rows[0])], *rows)
    assert table.values.tolist() == rows and not table.warnings


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.integers(5, 60), st.integers(1, 6), st.integers(0, 3))
def test_ordinary_tables_are_whole(tmp_path, seed, height, width, places):
    rng = np.random.default_rng(seed)
    values = rng.lognormal(1, 0.7, (height, width)).round(places).tolist()
    rows = [[rng.choice(["Good", "Average", "Poor"]), *row] for row in values]
    rows[1][0] = rows[2][0] = rows[-1][0] = "Average"
    table = table_of(tmp_path, ["grade", *"abcdef"[:width]], *rows, columns=[*"abcdef"[:width]])
    assert table.values.tolist() == values and not table.warnings


@pytest.mark.parametrize("note", [["check"], ["", "check"], ["", "Mean of x", 50.1, 8.2]])
@pytest.mark.parametrize("line", [1, 5])
@pytest.mark.parametrize("is_padded", [False, True])
def test_notes_beside_the_table(tmp_path, note, line, is_padded):
    rows = [[*row, *[""] * len(note) * is_padded] for row in [["x", "y"], *DATA]]
    rows[line - 1][2:] = note
    assert table_of(tmp_path, *rows).values.tolist() == DATA


def test_a_stray_comma_is_no_note(tmp_path):
    rows = [[*row, "ok"] for row in DATA]
    with pytest.raises(bi.ReadError, match="line 32"):
        table_of(tmp_path, "xyz", *rows, [50, 5, 8.5, "ok"])


@pytest.mark.parametrize("codes", [[-999], [9999], [-99, -99], [999.9], [-9999, 9998, 9999]])
def test_missing_codes(tmp_path, codes):
    rows = [*DATA[:3], *([code, 8] for code in codes), *DATA[3:]]
    table = table_of(tmp_path, "xy", *rows)
    assert table.values.tolist() == rows and warned(table, f"--missing={codes[0]}")
    table = table_of(tmp_path, "xy", *rows, missing=codes)
    assert table.values.tolist() == DATA and warned(table, f"x is '{codes[0]}' on line 5")


@pytest.mark.parametrize("column", [[60, 85, 72, 99, 99, 91, 70], [-9, 3, -4, 0, 8, 5, -2]])
def test_a_code_among_its_like_is_data(tmp_path, column):
    assert not table_of(tmp_path, "x", *([each] for each in column)).warnings


def test_select_records_the_codes(bcvi, tmp_path):
    table_of(tmp_path, "xy", *DATA, [-999, 1], [2, 9999])
    words = ("select", tmp_path / "t.csv", "--index", "xb", "--json", "--missing")
    record = json.loads(bcvi(*words, "-999,9999").stdout)
    assert record["rows"] == 30 and record["settings"]["missing"] == [-999, 9999]
    run = bcvi(*words, "none")
    assert run.exit_code == 2 and "must be numbers" in run.stderr
