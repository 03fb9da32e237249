"""Hand edits over a result, against editing a plain array."""

import json
import shutil

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import bcvi_imaging as bi
from bcvi_imaging.image.planes import Cut, planes_of
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.results.saved_result import stored_edits
from bcvi_imaging.results.segmentation import with_edits
from bcvi_imaging.segmentation.edits import Edits

from ..helpers.files import ROOT, bands, summary_rows

VERSION_2 = ROOT / "tests" / "version2"


@pytest.mark.parametrize("smooth", [0, 1])
@pytest.mark.parametrize("shape", [(12, 10), (9, 8, 7)])
def test_edits_equal_editing_an_array(shape, smooth):
    image, truth = bands(shape)
    result = bi.segment(image, mask=np.indices(shape)[1] > 2, smooth=smooth, k=3, kmax=3)

    @given(
        st.lists(st.tuples(st.sampled_from(["add", "erase", "paint"]), st.integers(0, 99))),
        st.booleans(),
    )
    def check(steps, merges):
        edits, expected = Edits(), result.labels()
        for kind, seed in steps:
            places = np.random.default_rng(seed).integers(0, image.size, 15)
            if kind == "paint":
                edits, expected.flat[places] = (
                    edits.with_label(3, places, seed % 4),
                    seed % 4,
                )
            else:
                edits, before = edits.with_mask(places, inside=kind == "add"), expected.flat[places]
                expected.flat[places] = np.where(before, before, truth.flat[places]) * (
                    kind == "add"
                )
        if merges:
            edits, expected[expected == 3] = edits.with_merge(3, 3, 1), 1
        edited = with_edits(result, Edits.from_record(edits.to_record(), shape))
        assert_array_equal(edited.labels(), expected)
        assert [c.pixels for c in edited.clusters()] == [(expected == n).sum() for n in (1, 2, 3)]
        assert_allclose(edited.memberships().sum(axis=-1), expected > 0, atol=1e-3)
        for plane in planes_of(result.scan):
            cut, labelling = (
                Cut.whole(plane, plane.count // 2, (20, 17)),
                stages_of(edited).labelling(3),
            )
            assert_array_equal(labelling.labels_in(cut), cut.of(expected))
            assert_allclose(labelling.memberships_in(cut), cut.of(edited.memberships()), atol=1e-5)

    check()


def test_a_version_2_result_opens_whole_and_repeats():
    saved = bi.load_result(VERSION_2 / "bands_result.json")
    result = bi.segment(VERSION_2 / "bands.nii.gz", settings=saved.settings)
    edited = with_edits(result, stored_edits(saved))
    assert saved.edited and [each.pixels for each in saved.clusters()] == [300, 655, 0]
    assert_array_equal(edited.labels(), saved.labels())
    outline = bi.read_scan(saved.outputs["outline_1"]).data
    assert_array_equal(stored_edits(saved).outlines["Läsion 1"].mask(saved.shape), outline)


def test_a_batch_keeps_an_edited_result(bcvi, tmp_path):
    out = shutil.copytree(VERSION_2, tmp_path / "out")
    command = "segment", out / "bands.nii.gz", "-o", out, "--no-charts", "--k", 2
    assert "edited by hand" in bcvi(*command).output
    assert [(row["k"], row["edited"]) for row in summary_rows(out)] == [("3", "yes")]
    bcvi(*command, "--overwrite")
    assert [(row["k"], row["edited"]) for row in summary_rows(out)] == [("2", "")]


@pytest.mark.parametrize(
    "damage", [{"shape": [2, 2, 2]}, {"edits": {"mask": "AAAA", "merges": {}}}]
)
def test_edits_that_do_not_fit_are_refused(damage, tmp_path):
    record = json.loads((VERSION_2 / "bands_result.json").read_text()) | damage
    (tmp_path / "a.json").write_text(json.dumps(record))
    with pytest.raises(bi.ReadError, match="damaged"):
        bi.load_result(tmp_path / "a.json")
