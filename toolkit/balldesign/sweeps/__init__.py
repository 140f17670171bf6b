"""The optimal design as a function of the intercept."""
