"""From fits to labels on the image."""
