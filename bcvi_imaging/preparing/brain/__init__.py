"""Finding the brain in an MRI of a head."""

from .finding import find_brain, is_whole_head

__all__ = ["find_brain", "is_whole_head"]
