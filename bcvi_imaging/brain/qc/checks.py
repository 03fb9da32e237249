"""QC of whether a scan is a whole, plausible brain. Each check returns warnings."""

import numpy as np
from scipy import ndimage

from ..._support.text import format_shape
from ..._support.types import Array
from ...image.scan import Scan, origin_of, sample_pixels
from ...registration.poses import rotation_angle_degrees
from ..atlas import data
from ..atlas.affine import MIDDLE
from ..atlas.regions import FIRST_SUBCORTICAL, LATERAL_VENTRICLE, NUMBER_OF, WM
from ..atlas.registration import AtlasRegistration
from ..cropping import CroppedBrain
from ..tissue.atlas_guided import TissueFit
from ..tissue.atlas_voxels import AtlasVoxels
from ..warning_codes import CodedWarning, WarningCode

_MOST_MISSING = 0.015  # of the brain
_MOST_OF_A_STRUCTURE = {True: 0.01, False: 0.05}  # by whether the brain is cut off
_SIZES, _MOST_OBLONG = (0.76, 1.2), 1.4  # as shares of the usual brain, along a side
_USUAL_BRAIN_ML, _SMALLEST_VIEW_MM = 1560, 140  # an adult's; no head fits in a smaller view
_MOST_TURN_DEGREES = 55  # no head lies further from the scanner's axes
_OFF_CENTRE_MM = 15  # a missing part that lies further out has a side
_BRIGHTER, _LEAST_BRIGHT_ML, _LEAST_DARK_ML = 1.3, 8, 25  # the first is times the brightest tissue
_T1_TIMES_MS = (2600, 5200), (1000, 2000), (600, 1250)  # of each tissue, from 1.5 to 7 T
_WAYS = ("left", "right"), ("back", "front"), ("bottom", "top")


def check_coverage(fit: AtlasRegistration) -> list[str]:
    inside = fit.depth > 0
    missing = inside & np.isnan(fit.image)
    if (share := missing.sum() / inside.sum()) < _MOST_MISSING:
        return []
    way = (data.atlas_grid(2).to_mm(np.argwhere(missing) * 1.0) - MIDDLE).mean(axis=0)
    axis = int(np.abs(way).argmax())
    side = _WAYS[axis][int(way[axis] > 0)]
    where = f", mostly at the {side}" if abs(way[axis]) > _OFF_CENTRE_MM else ""
    note = (
        f"The brain is cut off: about {share:.0%} of it is missing{where}. The tissue volumes are "
        "of the rest, and a structure that is cut has none. Check the field of view, and any "
        "defacing or stripping."
    )
    return [CodedWarning(note, WarningCode.CUT_OFF)]


def cut_off_numbers(fit: AtlasRegistration, *, is_cut_off: bool) -> frozenset[int]:
    chosen = fit.depth > 0
    if not (missing := np.isnan(fit.image[chosen])).any():
        return frozenset()
    numbers = NUMBER_OF[fit.regions_in(chosen)]
    lost, whole = (np.bincount(each, minlength=256) for each in (numbers[missing], numbers))
    return frozenset(np.flatnonzero(lost > _MOST_OF_A_STRUCTURE[is_cut_off] * whole).tolist())


def check_brain_size(scan: Scan, fit: AtlasRegistration) -> list[str]:
    size = float(fit.scales.prod() ** (1 / 3))
    if not scan.spacing:
        return []
    if not _SIZES[0] < size < _SIZES[1]:
        ml = f"{_USUAL_BRAIN_ML * size**3:,.{0 if size > 0.2 else 7}f}"
        return _warn_of_size(scan, f"the brain would be about {ml} ml, and no adult's is")
    if fit.scales.max() > _MOST_OBLONG * fit.scales.min():
        return _warn_of_size(scan, "the brain is flatter or longer than any real one")
    return []


def check_field_of_view(scan: Scan) -> list[str]:
    """Warn of a wrong voxel size, which is a likely cause where the atlas does not fit."""
    sides = np.multiply(scan.shape, scan.spacing or np.inf)
    if sides.max() >= _SMALLEST_VIEW_MM and not _has_default_affine(scan):
        return []
    return _warn_of_size(scan, f"the whole scan would measure {format_shape(sides)} mm")


def _warn_of_size(scan: Scan, effect: str) -> list[str]:
    note = (
        f"The voxel size looks wrong: at {format_shape(scan.spacing or ())} mm {effect}. Correct "
        "the file's header, since every volume in ml is wrong by as much."
    )
    return [CodedWarning(note, WarningCode.WRONG_SIZE)]


def check_orientation(scan: Scan, fit: AtlasRegistration) -> tuple[bool, list[str]]:
    """Whether left and right are known. The atlas is symmetric, so only a header can tell."""
    if not scan.orientation:
        cause = ", since the scan gives no orientation"
    elif (turn := rotation_angle_degrees(fit.matrix)) > _MOST_TURN_DEGREES:
        cause = (
            f": the head lies {turn:.0f}° from where the header says, so its orientation is wrong"
        )
    elif _has_default_affine(scan):
        cause = (
            ": the header has the identity matrix, as a bare array gets. Its voxel size of 1 mm "
            "may be wrong too"
        )
    else:
        return True, []
    note = f"Left and right are unknown{cause}. Do not rely on which side a structure is given."
    return False, [CodedWarning(note, WarningCode.NO_SIDES)]


def _has_default_affine(scan: Scan) -> bool:
    return bool(
        origin_of(scan).source and scan.affine is not None and (scan.affine == np.eye(4)).all()
    )


def check_intensities(scan: Scan, brain: CroppedBrain) -> list[str]:
    (black, white), first = brain.scales[0], brain.layers[0]
    inside = black + (white - black) * first[brain.mask][::5]
    if scan.data.dtype.kind == "i":
        far = np.iinfo(scan.data.dtype).max / 2
        if (share := np.mean(inside < -far)) > 0.001 and np.median(inside) > 0:
            return _warn_of_odd_values(
                f"{share:.1%} of the brain has wrapped round to negative numbers, "
                "as when unsigned values are stored as signed. Convert the scan again."
            )
    low, middle, high = np.quantile(inside, (0.1, 0.5, 0.9))
    darkest, brightest = np.nanquantile(sample_pixels(scan, 100_000), (0.02, 0.995))
    has_air_and_bone = min(middle - darkest, brightest - middle) > 8 * (high - low) > 0
    if has_air_and_bone or (darkest < -500 and 10 < middle < 70):
        return _warn_of_odd_values(
            "this looks like a CT scan, whose tissues cannot be measured this way."
        )
    return []


def check_tissues(
    in_atlas: AtlasVoxels,
    fit: AtlasRegistration,
    tissues: TissueFit,
    regions: Array,
    *,
    advice: str | None,
) -> list[str]:
    """Warn of a relaxation map, and of abnormal tissue unless ``advice`` for it is None."""
    centers, (black, white) = tissues.model.centers[:, 0], in_atlas.brain.scales[0]
    fluid = tissues.values[regions == LATERAL_VENTRICLE, 0]
    levels = np.r_[np.quantile(fluid, 0.95) if len(fluid) else 0, centers[1:]]
    times = black + levels * (white - black)
    if all(low < time < high for time, (low, high) in zip(times, _T1_TIMES_MS, strict=True)):
        return _warn_of_odd_values(
            "they may be relaxation times in ms, which mix otherwise at a "
            "border. Use a T1-weighted image if there is one."
        )
    if advice is None:
        return []
    is_bright = tissues.values[:, 0] > _BRIGHTER * centers.max()
    is_bright[is_bright] = data.depth_at(in_atlas.places[is_bright]) > 4
    is_other = (tissues.strongest != WM) & (in_atlas.regions == WM) & (regions < FIRST_SUBCORTICAL)
    is_other[is_other] = data.probability_at("white", in_atlas.places[is_other]) > 0.9
    found = {
        "brighter than any tissue": (is_bright, _LEAST_BRIGHT_ML),
        "unlike the white matter that belongs there": (is_other, _LEAST_DARK_ML),
    }
    for how, (chosen, least) in found.items():
        if (ml := _solid_ml(in_atlas, fit, chosen & in_atlas.is_healthy)) >= least:
            return warn_of_odd_tissue(
                f"about {ml:.0f} ml is {how}, as a mass, lesions or an artefact "
                "would be. It is counted as the most similar tissue, so look at the labels."
                + advice
            )
    return []


def _warn_of_odd_values(cause: str) -> list[str]:
    note = f"The values do not look like an ordinary MRI's: {cause}"
    return [CodedWarning(note, WarningCode.ODD_VALUES)]


def warn_of_odd_tissue(cause: str) -> list[str]:
    note = f"Part of the brain does not look like normal tissue: {cause}"
    return [CodedWarning(note, WarningCode.ODD_TISSUE)]


def _solid_ml(in_atlas: AtlasVoxels, fit: AtlasRegistration, chosen: Array) -> float:
    """The volume of the parts that are at least 6 mm thick, which leaves out vessels and folds."""
    if not chosen.any():
        return 0.0
    spacing = in_atlas.brain.grid.spacing / fit.unit_mm
    steps = np.maximum(1, np.rint(2 / spacing)).astype(int)
    image = in_atlas.voxels.image(chosen)[tuple(slice(None, None, step) for step in steps)]
    size = np.maximum(1, np.rint(6 / (spacing * steps))).astype(int)
    cores = ndimage.minimum_filter(image, size)
    solid = ndimage.maximum_filter(cores, size + 2 * (size > 1)) & image
    return float(solid.sum() * (spacing * steps).prod() / 1000)
