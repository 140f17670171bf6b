"""Proved locally D-optimal designs for generalized linear models on balls and ellipsoids.

The names in `__all__` are the public interface; the modules behind them are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from balldesign.analysis.check import Conditions, check
    from balldesign.analysis.derive import Derivation, derive
    from balldesign.analysis.limit import Limits, inner_point_limit
    from balldesign.analysis.verdicts import Verdict
    from balldesign.designs.certificate import Certificate, Status
    from balldesign.designs.optimal import Design, optimal_design
    from balldesign.designs.orbits import Case, Orbit
    from balldesign.designs.points import Point, Polytope
    from balldesign.errors import BallDesignError, InputError, NoAnswerError
    from balldesign.model.catalogue import MODELS
    from balldesign.model.intensity import Intensity
    from balldesign.model.region import Region
    from balldesign.output.plots import plot
    from balldesign.paper.reproduce import reproduce_paper
    from balldesign.rating.efficiency import efficiency, verify
    from balldesign.rating.rating import Efficiency
    from balldesign.runs.exact import exact_design
    from balldesign.runs.result import ExactDesign
    from balldesign.sweeps.result import Sweep
    from balldesign.sweeps.sweep import sweep

# Each name is imported on first use, so that `balldesign --help` does not wait for SymPy.
_MODULES = {
    "analysis.check": ("Conditions", "check"),
    "analysis.derive": ("Derivation", "derive"),
    "analysis.limit": ("Limits", "inner_point_limit"),
    "analysis.verdicts": ("Verdict",),
    "designs.certificate": ("Certificate", "Status"),
    "rating.efficiency": ("efficiency", "verify"),
    "rating.rating": ("Efficiency",),
    "designs.optimal": ("Design", "optimal_design"),
    "designs.orbits": ("Case", "Orbit"),
    "designs.points": ("Point", "Polytope"),
    "errors": ("BallDesignError", "InputError", "NoAnswerError"),
    "model.catalogue": ("MODELS",),
    "model.intensity": ("Intensity",),
    "model.region": ("Region",),
    "output.plots": ("plot",),
    "paper.reproduce": ("reproduce_paper",),
    "runs.exact": ("exact_design",),
    "runs.result": ("ExactDesign",),
    "sweeps.result": ("Sweep",),
    "sweeps.sweep": ("sweep",),
}

__all__ = [
    "MODELS",
    "BallDesignError",
    "Case",
    "Certificate",
    "Conditions",
    "Derivation",
    "Design",
    "Efficiency",
    "ExactDesign",
    "InputError",
    "Intensity",
    "Limits",
    "NoAnswerError",
    "Orbit",
    "Point",
    "Polytope",
    "Region",
    "Status",
    "Sweep",
    "Verdict",
    "check",
    "derive",
    "efficiency",
    "exact_design",
    "inner_point_limit",
    "optimal_design",
    "plot",
    "reproduce_paper",
    "sweep",
    "verify",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            value = globals()[name] = getattr(importlib.import_module(f"balldesign.{module}"), name)
            return value
    raise AttributeError(f"module 'balldesign' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
