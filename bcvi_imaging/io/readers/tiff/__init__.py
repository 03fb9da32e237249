"""TIFF, with ImageJ's and OME's descriptions."""
