"""The typed text as enclosures and Taylor series."""
