"""What the panels and the batch dialog say, with no window."""

from pathlib import Path

import numpy as np
import pytest

import bcvi_imaging as bi
from bcvi_imaging.gui.model.settings.advice import background_hint, reword_for_app
from bcvi_imaging.gui.model.settings.phrases import describe_changes, reset_option
from bcvi_imaging.gui.model.settings.rules import settings_for_new_file
from bcvi_imaging.gui.model.study.folder_run import pattern_for
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.settings.settings import DEFAULTS, unused_option_warnings
from bcvi_imaging.study.runner import Listener, run_batch
from bcvi_imaging.study.segmentation.jobs import SegmentationStudy

from ..helpers.files import SAMPLES, save_picture

UNUSUAL = DEFAULTS.replace(
    preset="tissue", downsample=85, denoise=True, spacing=(2, 0.5), mask="a/m.png", index="XB"
)


def test_each_change_is_worded_and_can_be_undone():
    assert describe_changes(DEFAULTS) == {}
    assert set(describe_changes(UNUSUAL).values()) == {
        *("Image: Tissue preset", "Pixels: 85 × 85", "Denoise"),
        *("Pixel size: 0.5 × 2 mm", "Mask: m.png", "Index: XB"),
    }
    settings = UNUSUAL.replace(kmax=4, alpha=[1, 2], beta=[3, 4])
    for name in describe_changes(settings):
        assert name not in describe_changes(settings.replace(**reset_option(name, settings)))


def test_only_the_choice_of_k_carries_over():
    assert settings_for_new_file(UNUSUAL.replace(prior="many"), None) == bi.Settings(
        index="XB", prior="many"
    )


@pytest.mark.parametrize(
    ("companion", "scan", "pattern"),
    [
        ("s/a_mask.nii.gz", "s/a.nii.gz", "{dir}/{stem}_mask.nii.gz"),
        ("s/sub-1_FLAIR.nii", "s/sub-1_T1w.nii", "{dir}/{base}_FLAIR.nii"),
        ("masks/a.png", "s/a.png", "{dir}/../masks/{stem}.png"),
        ("s/mask.png", "s/a.png", "{dir}/mask.png"),
        ("atlas/mask.png", "s/a.png", str(Path("atlas/mask.png").absolute())),
    ],
)
def test_a_pattern_is_suggested(companion, scan, pattern):
    assert pattern_for(Path(companion), Path(scan)) == pattern


def test_advice_names_no_flags():
    idle = bi.Settings(index="XB", method="kmeans", fuzzifier=3, gamma=1, p=3, zero_start=True)
    notes = ["Use --preset brain.", "Try --mask auto, or --mask FILE.", "Pass --k 4 for that."]
    for note in [*notes, "so --spacing was not used.", *unused_option_warnings(idle)]:
        assert "--" not in reword_for_app(note)
    assert reword_for_app("a--volume.png or --p.png") == "a--volume.png or --p.png"


def test_a_mask_is_hinted_at_only_for_a_background():
    image = np.pad(np.tile([100.0, 200.0], (20, 10)), 15)
    image += np.random.default_rng(0).normal(0, 2, image.shape)
    assert "84%" in background_hint(stages_of(bi.segment(image)), 3)
    assert not background_hint(stages_of(bi.segment(image, mask="auto")), 2)
    assert not background_hint(stages_of(bi.segment(SAMPLES / "coffee.jpg", kmax=2)), 2)


def test_a_studys_names_resume_and_are_no_edit(tmp_path):
    picture = save_picture(tmp_path / "a.png")

    def run(*names):
        settings = bi.Settings(k=3, no_charts=True)
        study = SegmentationStudy.of(tmp_path / "out", settings, overwrite=False, names=names)
        tally = run_batch([picture], study, Listener())
        saved = bi.load_result(tmp_path / "out" / "a_result.json")
        return tally.resumed, saved.names[0], saved.edited

    assert run("too", "few") == (0, "Cluster 1", False)
    assert run("a", "b", "c") == (0, "a", False)
    assert run("a", "b", "c") == (1, "a", False)
    assert run("x", "b", "c") == (0, "x", False)
