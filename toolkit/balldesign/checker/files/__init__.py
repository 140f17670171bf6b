"""A design's JSON, checked from the file alone."""
