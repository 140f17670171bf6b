"""Proved locally D-optimal designs for generalized linear models on balls and ellipsoids.

The names in `__init__.pyi` are the public interface; the modules behind them are not.
"""

import lazy_loader

# Each name is imported on first use, so that `balldesign --help` and the checker do not wait for SymPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
