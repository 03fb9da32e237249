"""All knowledge of the brain."""
