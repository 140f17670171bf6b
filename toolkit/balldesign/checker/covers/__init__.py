"""Bounds on a sensitivity: on an axis in ball arithmetic, and on boxes in doubles with bounds on the rounding."""
