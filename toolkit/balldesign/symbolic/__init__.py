"""SymPy's side: expressions from the parser's tree, the equations, and stable forms."""
