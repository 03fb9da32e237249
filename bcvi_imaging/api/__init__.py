"""The public functions: their docstrings, their checks of arguments, and their warnings."""
