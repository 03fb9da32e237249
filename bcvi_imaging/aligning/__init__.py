"""Registration: rigid, affine and deformable fits of one scan to another, and resampling."""
