"""Going through the results of a study."""
