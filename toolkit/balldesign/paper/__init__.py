"""The figures and numbers of the paper by Radloff and Schwabe, recomputed."""
