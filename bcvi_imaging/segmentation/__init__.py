"""From a scan to the values that are clustered, and from a fit to labels and their edits."""
