"""A study of change: visits are paired, measured, and brought into one table."""
