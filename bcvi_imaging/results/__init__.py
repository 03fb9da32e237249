"""The files of each kind of result, and reading them back."""
