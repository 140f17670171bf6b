"""The optimal design."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

from balldesign.api.view import Result, View, fields_shown
from balldesign.arguments import JsonObject, Numbers
from balldesign.checker.formula.curve import Basis
from balldesign.designs.certificate import CertificateRecord, Status
from balldesign.designs.loop import DEFAULT_TIMEOUT
from balldesign.designs.orbits import Case
from balldesign.designs.points import Polytope, chosen_polytope
from balldesign.designs.record import DesignRecord
from balldesign.designs.solve import USUAL_DIGITS, digits_for, solve
from balldesign.errors import InputError
from balldesign.lock import exclusive_within_timeout
from balldesign.model.goal import Goal
from balldesign.model.intensity import Intensity
from balldesign.model.prior import Prior
from balldesign.model.reading import Formula
from balldesign.model.region import Region
from balldesign.model.stating import stated_problem
from balldesign.precision import rounded
from balldesign.reals import Real, mpf
from balldesign.reports.blocks import Block
from balldesign.reports.design_json import certificate_json, design_json
from balldesign.reports.designs import design_report
from balldesign.reports.frames import data_frame
from balldesign.tables.headings import key

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Orbit:
    """The points at one position along the axis of symmetry and at one distance from it."""

    position: Real
    """The coordinate along the slope vector in the unit ball: the paper's x1."""
    weight: Real
    eta: Real
    """The linear predictor."""
    radius: Real = None
    """The distance from the axis, in the unit ball."""


@dataclass(frozen=True)
class Point:
    x: tuple[Real | str, ...]
    """A category is its text."""
    weight: Real


@dataclass(frozen=True, repr=False, eq=False)
class Certificate(View[CertificateRecord]):
    """`status` is about the efficiency among all designs on the region; `digits_proved` about positions and weights."""

    @property
    def status(self) -> Status:
        return self._record.status

    @property
    def efficiency_lower_bound(self) -> Real:
        return mpf(self._record.bound, -int(self._record.bound.as_tuple().exponent))

    @property
    def proved_lower_bound(self) -> Real:
        """What is proved of the efficiency, even where the status is numerical; 0 if nothing is."""
        proved = self._record.proved_bound
        if proved is None:
            proved = self._record.bound if self._record.basis and self.status is not Status.REJECTED else Decimal(0)
        return mpf(proved, -int(proved.as_tuple().exponent))

    @property
    def reason(self) -> str:
        return self._record.reason

    @property
    def digits_proved(self) -> bool:
        return self._record.digits_proved

    @property
    def basis(self) -> Basis | None:
        """Whether the efficiency is proved from the formula as typed or from a rewritten one; None for sampled
        values."""
        return self._record.basis

    @property
    def digits_basis(self) -> Basis | None:
        """The same for the digits, if they are proved."""
        return self._record.digits_basis

    def to_json(self) -> JsonObject:
        return certificate_json(self._record)

    def __repr__(self) -> str:
        return fields_shown(self, "status", "efficiency_lower_bound", "reason", "digits_proved", "basis")


@dataclass(frozen=True, repr=False, eq=False)
class Design(Result[DesignRecord]):
    """An optimal design, in mpmath numbers. On orbits they are right to `digits` decimal places. On points, `digits`
    is about the efficiency, and there are no orbits, case or polytope. Under a prior it is about the efficiency too."""

    @property
    def digits(self) -> int:
        return self._record.digits

    @property
    def case(self) -> Case:
        if self._record.case is None:
            raise AttributeError("only a design for the paper's problem has a case")
        return self._record.case

    @property
    def certificate(self) -> Certificate:
        return Certificate(self._record.certificate)

    @property
    def polytope(self) -> Polytope:
        if not self._record.orbits or self._record.problem.terms is not None:
            raise AttributeError("only linear terms on orbits have a polytope")
        return self._record.polytope

    @property
    def intensity(self) -> Intensity:
        return self._record.problem.intensity

    @property
    def k(self) -> int:
        return self._record.k

    @property
    def region(self) -> Region:
        return self._record.problem.region

    @property
    def log_det(self) -> Real:
        """log det M, in the region's units."""
        return mpf(self._record.log_det, self.digits)

    @property
    def value(self) -> Real:
        """Of the criterion, for one observation. Under a prior it is the mean, or for maximin the least efficiency."""
        return mpf(self._record.value, self.digits)

    @property
    def mean_efficiency(self) -> float:
        """Against each scenario's own optimum. This and `worst_efficiency` are computed when they are first needed."""
        return self._efficiencies()[0]

    @property
    def worst_efficiency(self) -> float:
        return self._efficiencies()[1]

    def _efficiencies(self) -> tuple[float, float]:
        if not self._record.problem.is_uncertain:
            return (float(self._record.certificate.bound),) * 2
        from balldesign.rating.efficiencies import comparison_of

        found = comparison_of(self._record).design
        return float(found.mean), float(found.worst)

    @property
    def orbits(self) -> tuple[Orbit, ...]:
        """By falling position."""
        if not self._record.orbits:
            return ()
        orbits = self._record.orbits
        places = max(self.digits, *(-int(orbit.position.as_tuple().exponent) for orbit in orbits))
        pairs = zip(orbits, self._record.radii, strict=True)
        return tuple(Orbit(*(mpf(value, places) for value in (*orbit, radius))) for orbit, radius in pairs)

    @property
    def points(self) -> tuple[Point, ...] | None:
        """Support points in the region's units, orbit by orbit. None where they are too many to list."""
        if (points := self._record.points) is None:
            return None
        real = functools.partial(mpf, places=self.digits + self._record.hidden_places)
        texts = self._record.problem.with_categories
        return tuple(Point(tuple(texts(point.x, list(map(real, point.x)))), real(point.weight)) for point in points)

    def to_pandas(self, *, points: bool = True) -> "DataFrame":
        """The support points with their weights, in doubles; or the orbits, as also where the points are too many."""
        record = self._record
        if record.orbits and (not points or record.points is None):
            frame = data_frame(["position", "weight", "eta"], record.orbits)
            return frame.assign(radius=list(map(float, record.inner_radii))) if record.inner_radii else frame
        if (about := record.span_orbits) is not None and (not points or record.points is None):
            pairs = zip(about.points, about.weights, strict=True)
            header = [f"position {j + 1}" for j in range(len(about.points[0]))]
            return data_frame([*header, "weight"], ([rounded(x, 15) for x in (*u, weight)] for u, weight in pairs))
        names = record.problem.region.factor_names(record.k)
        weight = next(name for name in ("weight", "share", "proportion", "") if name not in map(key, names))
        return data_frame(
            [*names, weight],
            ([*record.problem.with_categories(point.x, point.x), point.weight] for point in record.points or ()),
        )

    def to_json(self, *, points: bool = True) -> JsonObject:
        """The object that `balldesign design --json` prints and `verify` reads."""
        return design_json(self._record, points=points)

    def _report(self, places: int | None = None) -> list[Block]:
        return design_report(self._record, places)


@exclusive_within_timeout
def optimal_design(
    model: Intensity | Formula | None,
    beta: Numbers | Prior | None = None,
    *,
    k: int | None = None,
    digits: int = USUAL_DIGITS,
    region: Region | None = None,
    terms: str | None = None,
    criterion: str | None = None,
    targets: Formula | Iterable[Formula] | None = None,
    maximin: bool = False,
    nodes: int | None = None,
    polytope: Polytope | str = Polytope.SIMPLEX,
    timeout: float = DEFAULT_TIMEOUT,
) -> Design:
    """The design that maximises det M at the guess `beta` = (beta0, beta1, ..., betak), with its proof.

    With a `Prior` in place of beta, it maximises the criterion's mean, or with `maximin` the least efficiency. The
    model may be None if each of the prior's rows has its own. It may be a fitted statsmodels model, whose estimates are
    then the default of beta.

    With `terms`, another `criterion` or a box, the design is on points; `digits` is then 6 and not 30 by default. `k`
    pads beta with zeros. `polytope` is what `points` puts on each orbit. Raises InputError for input that is refused,
    and NoAnswerError if no design passes the equivalence theorem within `timeout` seconds.

    >>> design = optimal_design("logit", ["0.1", 1, 0, 0])
    >>> print(design.case, design.certificate.status, f"{float(design.orbits[0].position):.6f}")
    orbit-orbit proved 0.423925
    """
    problem = stated_problem(model, beta, k, region, terms, Goal.read(criterion, targets), maximin, nodes)
    digits = digits_for(problem, digits)
    if polytope != Polytope.SIMPLEX and not (problem.is_on_an_axis and problem.terms is None):
        raise InputError("a polytope has a meaning only for linear terms on orbits")
    return Design(solve(problem, digits, timeout, chosen_polytope(polytope, problem.k)))
