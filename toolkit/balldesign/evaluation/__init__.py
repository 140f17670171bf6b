"""Fast and stable values of an intensity, from its rewritten forms: on balls, intervals, series and arrays."""
