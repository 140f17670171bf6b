"""SymPy's side: expressions from the parser's tree, the equations, and stable forms."""

from balldesign.symbolic.giants import guard_sympy

guard_sympy()
