"""Tissue maps against known truth, beside ANTs Atropos, and regions against outlined tumours."""

import numpy as np
from PIL import Image
from scipy import ndimage

import bcvi_imaging as bi
from bcvi_imaging.image.morphology import dice

from .measuring import Row, once, peer, public, warm

# MRBrainS labels 1 to 8 as CSF, grey and white matter. Cerebellum and brainstem are not scored.
MRBRAINS_TISSUES = np.array([0, 0, 3, 2, 1, 3, 0, 2, 1])
BRAINWEB = "brainweb/t1_pn7_rf20_brain.nii.gz"


def mean_dice(labels, truth):
    scored = (truth >= 1) & (truth <= 3)
    return np.mean(
        [dice(labels[scored] == tissue, truth[scored] == tissue) for tissue in (1, 2, 3)]
    )


def with_more_bias(scan):
    x, y, z = np.meshgrid(*(np.linspace(-1, 1, size) for size in scan.shape), indexing="ij")
    shape, inside = np.sin(1.3 * x + 0.4) + 0.8 * y - 0.6 * z**2, scan.data > 0
    field = 0.8 + 0.4 * (shape - shape[inside].min()) / np.ptp(shape[inside])
    return bi.Scan((scan.data * field).astype(np.float32), affine=scan.affine)


def brains():
    scan, truth = (
        bi.read_scan(public(BRAINWEB)),
        bi.read_scan(public("brainweb/phantom_crisp.nii.gz")),
    )
    yield "BrainWeb", scan, truth.data
    yield "BrainWeb, 40% more bias", with_more_bias(scan), truth.data
    for number in ("01", "07", "12"):
        scan, truth = (
            bi.read_scan(public(f"ibsr/IBSR_{number}{end}.nii.gz")) for end in ("", "_seg")
        )
        yield f"IBSR {number}", scan, truth.data
    for number in ("1000", "1002", "1128"):
        scan, truth = (
            bi.read_scan(public(f"miccai/{number}_{end}.nii.gz")) for end in ("t1", "labels")
        )
        yield f"MICCAI {number}", scan, truth.data
    for name, folder in (("BrainWeb at 2 mm", "brainweb"), ("MSSEG", "msseg")):
        head, truth = (
            bi.read_scan(public(f"heads/{folder}/{end}.nii.gz")) for end in ("t1", "labels")
        )
        stripped = np.where(truth.data > 0, np.maximum(head.data, 1), 0)
        yield name, bi.Scan(stripped, affine=head.affine), truth.data


def atropos(scan, *, after_n4):
    ants = peer("ants")
    image, mask = (
        ants.from_numpy(array.astype(np.float32), spacing=scan.spacing)
        for array in (scan.data, scan.data > 0)
    )
    if after_n4:
        image = ants.n4_bias_field_correction(image, mask)
    found = ants.atropos(image, mask, i="kmeans[3]", m="[0.2,1x1x1]", c="[5,0]")
    labels = found["segmentation"].numpy().astype(int)
    # Atropos does not always number its classes from dark to bright, as the truth does.
    means = ndimage.mean(image.numpy(), labels, [1, 2, 3])
    return np.r_[0, 1 + np.argsort(np.argsort(means))][labels]


def beside_atropos():
    peer("ants")
    methods = "`--preset tissue` | Plain FCM | Atropos | N4, then Atropos"
    yield f"| Mean Dice | Our k | {methods} |"
    yield "|---|---|---|---|---|---|"
    speeds = []
    for name, scan, truth in brains():
        ours, plain = bi.segment(scan, preset="tissue"), bi.segment(scan, mask="nonzero")
        seconds, theirs = once(lambda scan=scan: atropos(scan, after_n4=False))
        maps = ours.labels(3), plain.labels(3), theirs, atropos(scan, after_n4=True)
        scores = " | ".join(f"{mean_dice(each, truth):.3f}" for each in maps)
        yield f"| {name} | {ours.k} | {scores} |"
        our_seconds = warm(lambda scan=scan: bi.segment(scan, preset="tissue").labels(), 3)
        speeds.append(Row(f"Tissue preset, {name}", our_seconds, "Atropos", seconds))

    yield ""
    yield from speeds


def with_flair():
    scores = []
    for path in sorted(public("mrbrains").glob("*_gt.tif")):
        truth = MRBRAINS_TISSUES[np.asarray(Image.open(path)).astype(int)]
        t1, flair = (path.with_name(path.name.replace("gt", kind)) for kind in ("t1", "t2"))
        runs = (
            bi.segment(t1, mask=truth > 0, channel=channel, preset=preset)
            for preset in (None, "tissue", "brain")
            for channel in (None, flair)
        )
        scores.append([mean_dice(run.labels(3), truth) for run in runs])
    plain, plain_flair, preset, preset_flair, brain, brain_flair = np.mean(scores, axis=0)
    yield "\n| MRBrainS, mask from the truth | T1 | T1 and FLAIR |\n|---|---|---|"
    yield f"| Plain FCM | {plain:.3f} | {plain_flair:.3f} |"
    yield f"| `--preset tissue` | {preset:.3f} | {preset_flair:.3f} |"
    yield f"| `--preset brain` | {brain:.3f} | {brain_flair:.3f} |"


def from_whole_heads():
    truth = bi.read_scan(public("heads/brainweb/labels.nii.gz")).data
    labels = bi.segment(public("heads/brainweb/t1.nii.gz"), preset="brain").labels()
    grey, white = (np.sum(labels == tissue) / np.sum(truth == tissue) - 1 for tissue in (2, 3))

    yield "\n| `--preset brain` on a whole head | |\n|---|---|"
    yield f"| Error in BrainWeb's volumes | GM {grey:+.1%}, WM {white:+.1%} |"


def clicked_tumours():
    yield "\n| Tumour Dice, click taken from the truth | Recommended k | Best k |\n|---|---|---|"
    choices = {
        "No options": {},
        "`--preset tissue`": {"preset": "tissue"},
        "`--mask auto`": {"mask": "auto"},
        "`--mask auto --prior moderate`": {"mask": "auto", "prior": "moderate"},
        "`--preset tissue --prior moderate`": {"preset": "tissue", "prior": "moderate"},
    }
    for name, options in choices.items():
        scores = []
        for path in sorted(public("tumour/images").iterdir()):
            truth = (
                np.asarray(Image.open(public(f"tumour/masks/{path.stem}.png")).convert("L")) >= 128
            )
            click = np.unravel_index(ndimage.distance_transform_edt(truth).argmax(), truth.shape)
            result = bi.segment(path, **options)
            by_k = {
                k: dice(result.region(click, k, fill_holes=True).mask, truth)
                for k in result.k_values
            }
            scores.append((by_k[result.k], max(by_k.values())))
        yield "| {} | {:.2f} | {:.2f} |".format(name, *np.mean(scores, axis=0))


CASES = (beside_atropos, with_flair, from_whole_heads, clicked_tumours)
