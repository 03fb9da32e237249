"""DICOM: frames from headers, series from frames, pixels from series."""
