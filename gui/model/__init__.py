"""The app's state and its work. Nothing here imports Qt."""
