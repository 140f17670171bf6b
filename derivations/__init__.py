"""Worked derivations that SymPy verifies, and a sheet for each built-in model."""
