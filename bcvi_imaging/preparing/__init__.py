"""From a scan to weighted points: masks, shading, features and pooling."""
