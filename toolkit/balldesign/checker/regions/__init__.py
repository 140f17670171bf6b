"""The regions, in exact numbers."""
