"""Change in a brain between two visits. Every step treats the two alike."""
