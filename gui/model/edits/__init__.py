"""What the user makes by hand: painting, outlines, names and colours."""
