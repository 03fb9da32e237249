"""The image, and what lies around it."""
