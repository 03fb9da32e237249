"""An average brain with named regions, and its registration to a scan."""
