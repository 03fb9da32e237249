"""Where the user is looking in the scan, and what is measured there."""
