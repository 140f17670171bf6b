"""The parser: typed text as a syntax tree, and exact numbers. Nothing here executes its input or imports SymPy."""
