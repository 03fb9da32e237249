"""Saving, exporting, recovering and running a folder."""
