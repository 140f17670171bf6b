"""Proved optimal designs, their support points, and the efficiency of other designs."""
