"""The proved optimum under a prior."""
