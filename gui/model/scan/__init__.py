"""Where the user is looking in the scan."""
