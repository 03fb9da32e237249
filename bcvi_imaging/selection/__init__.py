"""Choosing k: fitting a range of k, the prior and the posterior, and the automatic method."""
