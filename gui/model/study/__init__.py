"""Applying the settings to a folder."""
