"""Records as text, JSON, CSV and LaTeX, and the files that hold them."""
