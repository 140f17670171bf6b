"""The optimum: solved, handed to the checker, and rounded for print."""
