"""Rigid, affine and deformable registration."""
