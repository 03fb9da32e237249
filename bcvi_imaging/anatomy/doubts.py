"""How the warnings start that put a brain's volumes in doubt, so that a study can flag them."""

DOUBT = "The brain mask is doubtful"
CUT_OFF = "The brain is cut off"
UNNAMED = "The clusters do not lie as CSF, grey and white matter do"
ALL = DOUBT, CUT_OFF, UNNAMED
