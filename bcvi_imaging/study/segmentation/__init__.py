"""A study that segments each input."""
