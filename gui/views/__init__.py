"""Widgets. Each listens to the model, and none knows the window."""
