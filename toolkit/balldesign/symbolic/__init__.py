"""SymPy's side: expressions from the parser's tree, the equations, and stable forms."""

from balldesign.lock import during_calls
from balldesign.symbolic.giants import sympy_guarded

during_calls(sympy_guarded)
