"""How large a pixel is in the patient (DICOM PS3.3, 10.7)."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .attributes import as_number, as_numbers

_PROPERTIES, _GEOMETRY = "FramePixelDataPropertiesSequence", "XRayGeometrySequence"


class PixelSize(NamedTuple):
    """Each pair is between rows, then between columns."""

    spacing: tuple[float, ...] | None = None
    aspect: tuple[float, ...] | None = None  # only where there is no spacing
    notes: tuple[str, ...] = ()


def pixel_size(find: Callable[[str, str], Any]) -> PixelSize:
    """``find`` gives a frame's attribute, from the names of its functional group and itself."""
    spacing = _sides(find("PixelMeasuresSequence", "PixelSpacing"))
    detector = _sides(find(_PROPERTIES, "ImagerPixelSpacing"))
    is_calibrated = find("PixelMeasuresSequence", "PixelSpacingCalibrationType")
    if spacing and (spacing != detector or is_calibrated):
        return PixelSize(spacing)
    if not detector:
        aspect = _sides(find(_PROPERTIES, "PixelAspectRatio")) or _sides(
            find(_PROPERTIES, "NominalScannedPixelSpacing")
        )
        return PixelSize(aspect=aspect and tuple(side / min(aspect) for side in aspect))
    if factor := _magnification(find):
        note = (
            "Sizes are estimates: the spacing at the detector was divided by the magnification, "
            f"{factor:.4g}."
        )
        return PixelSize(tuple(side / factor for side in detector), notes=(note,))
    note = "Sizes are at the detector, and larger than in the patient: no magnification is given."
    return PixelSize(detector, notes=(note,))


def _magnification(find: Callable[[str, str], Any]) -> float | None:
    def number(keyword: str) -> float:
        return as_number(find(_GEOMETRY, keyword)) or 0.0

    to_patient = number("DistanceSourceToPatient") or number("DistanceSourceToIsocenter")
    by_distance = number("DistanceSourceToDetector") / to_patient if to_patient else 0.0
    factors = (number("EstimatedRadiographicMagnificationFactor"), by_distance)
    return next((factor for factor in factors if factor >= 1), None)


def _sides(value: Any) -> tuple[float, ...] | None:
    sides = as_numbers(value, 2)
    return sides if sides and min(sides) > 0 else None
