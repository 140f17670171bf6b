"""The paper's problem: a bound on the sensitivity that is sharp enough to prove the optimum's digits."""
