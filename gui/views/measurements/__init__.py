"""The tables of clusters, measurements and change."""
