"""Writing the result, single files from it, and the command that repeats it."""
