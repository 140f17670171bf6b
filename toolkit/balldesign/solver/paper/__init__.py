"""The paper's problem: at most three orbits, to any precision."""
