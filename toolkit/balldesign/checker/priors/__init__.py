"""Proofs for an uncertain beta: the mean of a criterion over scenarios, or the least efficiency among them."""
