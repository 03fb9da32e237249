"""The bytes of each format that is written."""
