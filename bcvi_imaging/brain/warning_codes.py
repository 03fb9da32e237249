"""How the warnings start that put a brain's volumes in doubt, so that a study can flag them."""

DOUBTFUL_MASK = "The brain mask is doubtful"
CUT_OFF = "The brain is cut off"
UNNAMED = "The clusters do not lie as CSF, grey and white matter do"
NO_FIT = "The atlas does not fit"
TRIMMED = "The mask held more than the brain"
WRONG_SIZE = "The voxel size looks wrong"
ODD_VALUES = "The values do not look like an ordinary MRI's"
ODD_TISSUE = "Part of the brain does not look like normal tissue"
FOLDED = "The image is folded over"
NO_SIDES = "Left and right are unknown"
ALL = (
    *(DOUBTFUL_MASK, TRIMMED, CUT_OFF, FOLDED, UNNAMED, NO_FIT),
    *(WRONG_SIZE, ODD_VALUES, ODD_TISSUE, NO_SIDES),
)
