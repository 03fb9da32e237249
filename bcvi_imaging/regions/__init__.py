"""Parts of an image, and their measurements."""
