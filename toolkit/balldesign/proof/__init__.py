"""Ball-arithmetic proofs about a given design. Nothing here imports the solver."""
