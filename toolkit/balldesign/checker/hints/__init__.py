"""Advice for the checker: where to cut, how many bits to use, and sharper designs. None of it is trusted."""
