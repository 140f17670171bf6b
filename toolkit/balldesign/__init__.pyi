from .analysis.verdicts import Verdict as Verdict
from .api.analysis import (
    Conditions as Conditions,
    Derivation as Derivation,
    Limits as Limits,
    check as check,
    derive as derive,
    inner_point_limit as inner_point_limit,
)
from .api.designs import (
    Certificate as Certificate,
    Design as Design,
    Orbit as Orbit,
    Point as Point,
    optimal_design as optimal_design,
)
from .api.plots import plot as plot
from .api.ratings import Efficiency as Efficiency, efficiency as efficiency, verify as verify
from .api.runs import ExactDesign as ExactDesign, exact_design as exact_design
from .api.sweeps import Sweep as Sweep, sweep as sweep
from .designs.certificate import Status as Status
from .designs.orbits import Case as Case
from .designs.points import Polytope as Polytope
from .errors import (
    BallDesignError as BallDesignError,
    InputError as InputError,
    InputWarning as InputWarning,
    NoAnswerError as NoAnswerError,
)
from .model.catalogue import MODELS as MODELS
from .model.intensity import Intensity as Intensity
from .model.levels import Levels as Levels
from .model.prior import Prior as Prior
from .model.region import Region as Region
from .paper.reproduce import reproduce_paper as reproduce_paper
