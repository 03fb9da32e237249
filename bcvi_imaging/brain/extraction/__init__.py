"""Skull stripping: finding the brain in an MRI of a head."""

LARGEST_BRAIN_ML = 2400  # anything larger is a whole head
