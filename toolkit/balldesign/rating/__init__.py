"""Any design against the proved optimum."""
