"""Writers, one format a file, and the set of files for a result."""
