"""The regions that the atlas tells apart, and FreeSurfer's numbers, names and colours for them."""

from dataclasses import dataclass

import numpy as np

CSF, GM, WM = range(3)


@dataclass(frozen=True)
class AtlasRegion:
    name: str
    tissue: int
    numbers: tuple[int, ...]  # left and right, or one for both
    aseg: str
    colour: tuple[int, int, int]
    is_mixed: bool = False  # of grey and white matter, which its voxels' brightness tells apart


# The atlas's map holds places in this list.
REGIONS = (
    AtlasRegion("other CSF", CSF, (24,), "CSF", (60, 60, 60)),
    AtlasRegion("cortex", GM, (3, 42), "Cerebral-Cortex", (205, 62, 78)),
    AtlasRegion("white matter", WM, (2, 41), "Cerebral-White-Matter", (245, 245, 245)),
    AtlasRegion("cerebellum cortex", GM, (8, 47), "Cerebellum-Cortex", (230, 148, 34)),
    AtlasRegion("cerebellum white matter", WM, (7, 46), "Cerebellum-White-Matter", (220, 248, 164)),
    AtlasRegion("lateral ventricle", CSF, (4, 43), "Lateral-Ventricle", (120, 18, 134)),
    AtlasRegion("third ventricle", CSF, (14,), "3rd-Ventricle", (204, 182, 142)),
    AtlasRegion("fourth ventricle", CSF, (15,), "4th-Ventricle", (42, 204, 164)),
    AtlasRegion("thalamus", GM, (10, 49), "Thalamus", (0, 118, 14)),
    AtlasRegion("caudate", GM, (11, 50), "Caudate", (122, 186, 220)),
    AtlasRegion("putamen", GM, (12, 51), "Putamen", (236, 13, 176)),
    AtlasRegion("pallidum", GM, (13, 52), "Pallidum", (12, 48, 255)),
    AtlasRegion("hippocampus", GM, (17, 53), "Hippocampus", (220, 216, 20)),
    AtlasRegion("amygdala", GM, (18, 54), "Amygdala", (103, 255, 255)),
    AtlasRegion("accumbens", GM, (26, 58), "Accumbens-area", (255, 165, 0)),
    AtlasRegion("ventral diencephalon", GM, (28, 60), "VentralDC", (165, 42, 42), is_mixed=True),
    AtlasRegion("brainstem", WM, (16,), "Brain-Stem", (119, 159, 176), is_mixed=True),
)
REGION_INDEX = {region.name: place for place, region in enumerate(REGIONS)}
FIRST_SUBCORTICAL = LATERAL_VENTRICLE = REGION_INDEX["lateral ventricle"]
TISSUE_OF = np.array([region.tissue for region in REGIONS], np.uint8)
NUMBER_OF = np.array([(region.numbers * 2)[:2] for region in REGIONS], np.uint8)  # by side


def numbers_of(*names: str) -> list[int]:
    return [number for name in names for number in REGIONS[REGION_INDEX[name]].numbers]
