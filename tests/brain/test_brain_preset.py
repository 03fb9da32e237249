"""The brain preset without the atlas: its tissue model, its names, and their way out."""

from unittest import mock

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from scipy import ndimage

import bcvi_imaging as bi
from bcvi_imaging.brain.tissue.patches import Patches
from bcvi_imaging.cli.main import bcvi
from bcvi_imaging.image.planes import Cut, planes_of
from bcvi_imaging.pipeline.appearance import label_colours
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.segmentation.gaussians import Gaussians
from bcvi_imaging.segmentation.smoothing import Smoother
from bcvi_imaging.settings.settings import effective_settings

from ..helpers.brains import TONES, mean_dice, phantom, read
from ..helpers.files import ROOT, SAMPLES, bands, public, save_nifti, summary_rows, warned

pytestmark = pytest.mark.filterwarnings("ignore::bcvi_imaging.BcviWarning")

TISSUES = ["CSF", "GM", "WM"]


def segmented(image, mask="nonzero", **options):
    return bi.segment(image, preset="brain", mask=mask, **{"kmax": 4, "atlas": False} | options)


@pytest.mark.parametrize("contrast", TONES)
@pytest.mark.parametrize(
    ("shape", "spacing"),
    [((56, 64, 48), (3, 3, 3)), ((80, 80, 16), (2, 2, 10)), ((150, 170), None)],
)
def test_tissues_are_found_and_named_in_any_contrast(contrast, shape, spacing):
    image, truth = phantom(contrast, shape)
    result = segmented(image, spacing=spacing)
    names = [cluster.name for cluster in result.clusters()]
    assert names == [TISSUES[each] for each in np.argsort(TONES[contrast])]
    tissue_of = np.array([0, *(TISSUES.index(name) + 1 for name in names)])
    assert mean_dice(tissue_of[result.labels()], truth) > 0.95
    assert result.centers().ravel() == pytest.approx(sorted(TONES[contrast]), abs=6)


def test_a_second_contrast_helps():
    (t1, truth), (t2, _) = phantom(noise=22), phantom("short PD", noise=12)
    alone, both = segmented(t1), segmented(t1, channel=t2)
    assert mean_dice(both.labels(), truth) > mean_dice(alone.labels(), truth)
    assert list(stages_of(both).names(3)) == TISSUES


def test_a_bright_vessel_is_not_given_to_a_wide_dark_class():
    image, truth = phantom(noise=3)
    image[truth == 2] += np.random.default_rng(0).normal(0, 12, (truth == 2).sum())
    image[27:30, 16:19, 23:26] = 240
    assert segmented(image).labels()[28, 17, 24] == 3


@pytest.mark.parametrize("noise", [0, 4])
def test_what_is_no_brain_is_left_unnamed(noise):
    result = segmented(bands(noise=noise)[0])
    assert [each.name for each in result.clusters()] == ["Cluster 1", "Cluster 2", "Cluster 3"]
    assert warned(result, "left unnamed") and np.isfinite(result.memberships()).all()


def test_a_scalp_is_not_named_as_brain():
    assert warned(segmented(SAMPLES / "brain_coronal.png"), "left unnamed")


def test_k_is_three_unless_it_is_given():
    image, _ = phantom()
    result = segmented(image, kmax=7, prior="many", prior_power=1)
    assert result.k == 3 < result.posterior.best_k
    assert "The BCVI prefers" in result.verdict and not warned(result, "prefers")
    assert segmented(image, kmax=2).k == 3
    other = segmented(image, k=4)
    assert other.labels().max() == 4 and other.clusters()[3].name == "Cluster 4"
    assert not warned(other, "prefers") and not warned(other, "unnamed")
    assert (np.diff(other.centers().ravel()) > 0).all()


def test_the_mask_is_the_brain_unless_one_is_given():
    assert effective_settings(bi.Settings(preset="brain")).mask == "brain"
    assert effective_settings(bi.Settings(preset="brain", mask="auto")).mask == "auto"


@pytest.mark.parametrize("order", ["C", "F"])
def test_cuts_memberships_and_labels_agree(order):
    image, truth = phantom(noise=15)
    result = segmented(np.asarray(image, order=order))
    labelling, shares = stages_of(result).labelling(3), result.memberships()
    assert np.allclose(shares.sum(axis=-1), truth > 0, atol=1e-5)
    labels = np.where(truth > 0, shares.argmax(axis=-1) + 1, 0)
    for plane in planes_of(result.scan):
        cut = Cut.whole(plane, 20, plane.shape)
        assert np.allclose(labelling.memberships_in(cut), cut.of(shares), atol=1e-4)
        assert np.array_equal(labelling.labels_in(cut), cut.of(labels))
    assert np.array_equal(result.labels(), labels)


def test_the_field_is_the_models_own():
    image, truth = phantom()
    result, first = segmented(image), bi.segment(image, preset="tissue", kmax=3)
    assert not np.array_equal(result.bias_field(), first.bias_field())
    assert result.corrected()[truth == 3].std() < 6.5


def test_a_glance_at_other_ks_fits_no_model():
    stages = stages_of(segmented(phantom()[0]))
    plane = planes_of(stages.pixels.scan)[0]
    stages.preview(4).labels_in(Cut.whole(plane, 20, plane.shape))
    label_colours(stages, 4)
    assert "model" not in vars(stages.labelling(4)) and stages.preview(3) is stages.labelling(3)


def test_any_thread_count_gives_the_same(monkeypatch):
    runs = []
    for threads in "13":
        monkeypatch.setenv("BCVI_THREADS", threads)
        runs.append(segmented(phantom(noise=15)[0]).memberships())
    assert np.array_equal(*runs)


def slow_sum_around(volumes, weights):
    cross = np.zeros((1, 3, 3, 3))
    cross[0, ::2, 1, 1], cross[0, 1, ::2, 1], cross[0, 1, 1, ::2] = weights
    return ndimage.convolve(volumes.astype(float), cross, mode="constant")


def test_the_kernels_match_slow_versions():
    rng = np.random.default_rng(0)
    inside = rng.random((7, 8, 6)) < 0.8
    codes = np.cumsum(inside).reshape(inside.shape) * inside
    features = np.float32(rng.random((2, codes.max() + 1)) * (np.arange(codes.max() + 1) > 0))
    blend, pull = np.float32([[0.1, 0.05, 0.02], [0.5, 0.3, 0.1]])
    with mock.patch("bcvi_imaging.brain.tissue.patches._SIDE", max(codes.shape)):  # one patch
        raw, patches = features[:, codes], Patches.of(codes, features[0, 1:])
    sampled = (slice(None), *patches.places)
    assert np.allclose(patches.around(raw[sampled], pull), slow_sum_around(raw, pull)[sampled])

    centers, sharpness = np.float32(rng.random((2, 3, 2)) * [[[1]], [[20]]])
    heights, limits = np.float32([0, 0.5, -1]), np.float32([[0.2, 0.2], [0.9, 0.9]])
    values = (raw + slow_sum_around(raw, blend)) / (1 + slow_sum_around(inside[None], blend))
    gaps = np.moveaxis(values.clip(0.2, 0.9), 0, -1)[..., None, :] - centers
    logs = np.moveaxis(heights - (sharpness * gaps**2).sum(axis=-1), -1, 0)
    shares = np.zeros_like(logs)
    for _ in range(5):
        odds = np.exp(logs + slow_sum_around(shares, pull))
        shares = inside * odds / odds.sum(axis=0)
    classes = Gaussians(centers, sharpness, heights, *limits)
    found = Smoother(codes, features, classes, blend, pull).memberships(
        [np.arange(size) for size in codes.shape]
    )
    assert np.allclose(found, np.moveaxis(shares, 0, -1), atol=1e-3)


def test_names_and_volumes_reach_every_output(tmp_path):
    path = save_nifti(tmp_path / "t2.nii.gz", phantom("T2")[0], np.diag([3, 3, 3, 1]))
    flags = ["--preset", "brain", "--no-atlas", "--mask", "nonzero", "--no-charts", "--jobs", "1"]
    run = CliRunner().invoke(bcvi, ["segment", str(path), "-o", str(tmp_path / "out"), *flags])
    saved = bi.load_result(tmp_path / "out" / "t2_result.json")
    assert [each.name for each in saved.clusters()] == saved.names == TISSUES[::-1]
    assert saved.with_prior("many").k == 3
    assert saved.outputs["label_descriptions"].read_text().endswith('"CSF"\n')
    volumes = [each.volume_ml for each in saved.clusters()]
    for text in (run.output, repr(saved), repr(bi.segment(path, settings=saved.settings))):
        assert f"WM: {volumes[0]:,.1f} ml" in text and f"total: {sum(volumes):,.1f} ml" in text


def test_released_files_have_names_too():
    saved = bi.load_result(min((ROOT / "tests" / "version1").rglob("*_result.json")))
    assert [each.name for each in saved.clusters()] == saved.names


# Other people's data


@pytest.mark.parametrize(
    ("pairs", "least"),
    [
        ([("brainweb/t1_pn7_rf20_brain", "brainweb/phantom_crisp")], 0.94),
        ([(f"ibsr/IBSR_{n}", f"ibsr/IBSR_{n}_seg") for n in ("01", "07", "12")], 0.645),
        ([(f"miccai/{n}_t1", f"miccai/{n}_labels") for n in (1000, 1002, 1128)], 0.75),
    ],
)
def test_stripped_scans(pairs, least):
    scores = []
    for scan, truth in pairs:
        result = segmented(read(scan))
        assert list(stages_of(result).names(3)) == TISSUES
        scores.append(mean_dice(result.labels(), read(truth).data))
    assert np.mean(scores) >= least


def scores_with_flair(t1, flair, truth):
    runs = (segmented(t1, truth > 0, channel=channel) for channel in (None, flair))
    return [mean_dice(run.labels(), truth) for run in runs]


def test_flair_does_no_harm_on_msseg():
    t1, flair, truth = (read(f"heads/msseg/{name}") for name in ("t1", "flair", "labels"))
    alone, both = scores_with_flair(t1, flair, truth.data)
    assert both >= alone >= 0.81


def test_flair_does_no_harm_on_mrbrains():
    scores = []
    for path in sorted(public("mrbrains").glob("*_gt.tif")):
        truth = np.array([0, 0, 3, 2, 1, 3, 0, 2, 1])[np.asarray(Image.open(path)).astype(int)]
        t1, flair = (path.with_name(path.name.replace("gt", kind)) for kind in ("t1", "t2"))
        scores.append(scores_with_flair(t1, flair, truth))
    alone, both = np.mean(scores, axis=0)
    assert both >= alone >= 0.81


@pytest.mark.parametrize("has_mask", [True, False])
def test_volumes_of_a_whole_head(has_mask):
    truth = read("heads/brainweb/labels").data
    labels = segmented(read("heads/brainweb/t1"), truth > 0 if has_mask else None).labels()
    for tissue in (2, 3):
        assert (labels == tissue).sum() == pytest.approx((truth == tissue).sum(), rel=0.05)


@pytest.mark.parametrize("path", ["sample", "heads/ixi-013/t1.nii.gz", "heads/swiss/t1.nii.gz"])
def test_the_order_of_the_voxels_hardly_moves_the_volumes(path):
    scan = bi.read_scan(SAMPLES / "head_t1_2mm.nii.gz" if path == "sample" else public(path))
    mask = bi.brain_mask(scan)
    sizes = [
        [each.fraction for each in segmented(turn(scan.data), turn(mask)).clusters()]
        for turn in (np.asarray, np.flipud, np.fliplr, np.transpose)
    ]
    assert np.ptp(sizes, axis=0).max() < 0.01


def test_a_brain_that_is_cut_off_is_flagged(tmp_path):
    whole = phantom()[0]
    assert not warned(segmented(whole), "cut off") and warned(segmented(whole[20:]), "cut off")
    command = "segment", str(SAMPLES / "brain_dicom"), "-o", str(tmp_path), "--preset", "brain"
    CliRunner().invoke(bcvi, [*command, "--no-charts"])
    assert "cut off" in summary_rows(tmp_path)[0]["review"]


def test_a_lone_slice_that_is_not_axial_is_doubted():
    head = bi.read_scan(SAMPLES / "head_t1_2mm.nii.gz")
    for part, is_doubted in ((np.s_[:, :, 45:46], False), (np.s_[:, 54:55], True)):
        result = bi.segment(bi.Scan(head.data[part], affine=head.affine), mask="brain", kmax=2)
        assert warned(result, "these are not") == is_doubted
