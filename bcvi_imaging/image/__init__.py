"""Scans, their grids, and operations on their voxels."""
