"""Models of CSF, grey matter and white matter."""
