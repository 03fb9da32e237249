"""Running many inputs into one folder, with its tables and its page."""
