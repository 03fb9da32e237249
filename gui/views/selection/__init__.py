"""The charts and controls that choose k."""
