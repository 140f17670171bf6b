"""What the user states: an intensity, a region and a guess of beta."""
