"""Joining the stages into a segmentation, an alignment or a change between visits."""
