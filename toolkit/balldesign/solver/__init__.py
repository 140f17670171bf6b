"""The search for an optimal design. Nothing here is trusted: the proof judges what it finds."""
