"""The optimal design as a function of the intercept, the slope or a parameter of the intensity."""
