"""A column that only numbers the rows is left out, and measurements stay."""

import numpy as np
import pytest

from ..helpers.files import warned
from ..helpers.tables import read

GAPS = np.cumsum(np.random.default_rng(0).integers(1, 5, 30)) + 100
SHUFFLED = np.random.default_rng(0).permutation(GAPS)


def text(name, column):
    return f"a,{name}\n" + "".join(f"{i % 7}.5,{cell}\n" for i, cell in enumerate(column))


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("n", range(1, 5)),
        ("n", range(1001, 1031)),
        ("n", range(500, 200, -10)),
        ("n", [*range(10), "", *range(11, 20)]),
        *((name, GAPS) for name in ("ID", "Case No.", "subject", "#", "index")),
        *((name, SHUFFLED) for name in ("patient_id", "PatientID", "subjectid", "MRN")),
        ("patient_id", np.repeat(GAPS, 2)),
    ],
)
def test_row_numbers_are_left_out_unless_named(tmp_path, name, column):
    table = read(tmp_path, text(name, column))
    assert table.columns == ["a"] and len(table.values) == len(column)
    assert warned(table, f"{name} (only numbers the rows")
    assert read(tmp_path, text(name, column), columns=[name, "a"]).columns == [name, "a"]


@pytest.mark.parametrize(
    ("name", "column"),
    [
        *((name, GAPS) for name in ("age", "lipid", "mass index", "number of cells", "width")),
        ("age", [20, 21, 22, 23]),
        ("dose", [5] * 30),
        ("index", np.repeat(GAPS, 2)),
        ("id", GAPS / 8),
    ],
)
def test_measurements_stay(tmp_path, name, column):
    table = read(tmp_path, text(name, column))
    assert table.columns == ["a", name] and not table.warnings


def test_the_only_column_stays(tmp_path):
    table = read(tmp_path, "x\n1\n2\n3\n4\n")
    assert table.columns == ["x"] and warned(table, "number the rows")
