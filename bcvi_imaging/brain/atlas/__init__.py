"""An average brain with named regions, and fitting it to a scan."""
