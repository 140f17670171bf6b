"""The symbolic forms as functions of balls, intervals, Taylor series and arrays."""
