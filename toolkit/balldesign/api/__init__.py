"""The public functions, which check their arguments, and the public results, which are views of the stages' records."""
