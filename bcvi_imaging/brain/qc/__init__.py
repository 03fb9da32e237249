"""Quality control: checks that a scan is a whole, plausible brain."""
