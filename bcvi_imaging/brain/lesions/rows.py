"""A lesion as users see it, and the totals of a list of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._support.text import format_count
from ..study_size import StudySize

WHITE_MATTER, MASS = 1, 2
KINDS = {WHITE_MATTER: "white matter", MASS: "mass"}
PLACES = "periventricular", "juxtacortical", "deep", "infratentorial"
PERIVENTRICULAR, JUXTACORTICAL, DEEP, INFRATENTORIAL = PLACES
LEGEND = {WHITE_MATTER: ("White-matter lesion", (255, 60, 60)), MASS: ("Mass", (255, 225, 0))}
COLOURS = np.array([(0, 0, 0), *(colour for _, colour in LEGEND.values())], np.uint8)
NO_LESIONS = 'Lesions were not looked for. Segment a FLAIR with preset="brain" and lesions=True.'
CAVEAT = "These are regions that look unusual on the FLAIR, and no diagnosis."


@dataclass(frozen=True, kw_only=True)
class Lesion:
    """One row of `Segmentation.lesions`: a region that looks unusual, which is no diagnosis.

    Attributes
    ----------
    number
        Its place in the list, from 1. Masses come first, and larger ones before smaller.
    kind, label
        "white matter" and 1, or "mass" and 2. The label is its value in the lesion map.
    volume_ml, diameter_mm
        The diameter is the longest distance between the centres of two of its voxels. Both are
        None if the scan gives no voxel size.
    side
        "left", "right", "both", or "unknown" if the scan does not say.
    place
        "infratentorial", or else "periventricular" if it touches a lateral ventricle,
        "juxtacortical" if it touches the cortex, and "deep" if it touches neither.
    point
        The indices of a voxel in it, near its middle.
    """

    number: int
    kind: str
    label: int
    volume_ml: float | None
    diameter_mm: float | None
    side: str
    place: str
    point: tuple[int, ...]

    @property
    def diameter(self) -> float | None:
        """The same as ``diameter_mm``."""
        return self.diameter_mm


def lesion_total(lesions: Sequence[Lesion], label: int) -> tuple[int, float | None]:
    """The count of one kind, and its volume if that is known."""
    volumes = [each.volume_ml for each in lesions if each.label == label]
    return len(volumes), None if None in volumes else float(sum(filter(None, volumes)))


def format_lesions(lesions: Sequence[Lesion]) -> str:
    parts = []
    for label, name in ((WHITE_MATTER, "white-matter lesion"), (MASS, "mass-like region")):
        count, ml = lesion_total(lesions, label)
        size = f", {ml:,.{1 if ml >= 1 else 2}f} ml" if ml else ""
        if count:
            parts.append(format_count(count, name) + size)
    return "Marked: " + ("; ".join(parts) or "nothing, which does not rule lesions out")


def summary_totals(lesions: Sequence[Lesion]) -> dict[str, float | None]:
    totals: dict[str, float | None] = {}
    for label, kind in ((WHITE_MATTER, "lesion"), (MASS, "mass")):
        totals[f"{kind}_count"], totals[f"{kind}_ml"] = lesion_total(lesions, label)
    places = [each.place for each in lesions if each.label == WHITE_MATTER]
    return totals | {f"{place}_count": places.count(place) for place in PLACES}


def study_sizes(lesions: Sequence[Lesion]) -> list[StudySize]:
    volumes = {name: lesion_total(lesions, label)[1] for label, (name, _) in LEGEND.items()}
    return [StudySize("Lesions", name, ml) for name, ml in volumes.items() if ml is not None]
