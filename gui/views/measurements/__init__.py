"""The tools and the table of clusters."""
