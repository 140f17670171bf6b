"""Equations and stable forms, derived once by SymPy."""
