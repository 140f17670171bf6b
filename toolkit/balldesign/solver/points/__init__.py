"""The search for a design on points, in doubles. Nothing in it is trusted."""
