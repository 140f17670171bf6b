"""The search for a design under many scenarios. Nothing in it is trusted."""
