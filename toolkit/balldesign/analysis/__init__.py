"""What holds for an intensity on the whole line: its equations, the paper's conditions, and limits in the tails."""
