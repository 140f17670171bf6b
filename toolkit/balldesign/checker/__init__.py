"""All that "proved" rests on: Arb, applied to the parser's tree. It imports neither SymPy, mpmath nor the solver.

Every comparison is written so that False means "not proved"; a comparison with a NaN ball is False. A function that
cannot give an enclosure raises Undefined. Nothing in hints/ is trusted. docs/method.md gives an order of reading.
"""
