"""Joining the stages for one scan, or for a study that shares a fit."""
