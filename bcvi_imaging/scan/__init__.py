"""What an image is: its pixels, grid, planes and sizes."""
