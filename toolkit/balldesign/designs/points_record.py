"""An optimum on points, as printed."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from balldesign.designs.certificate import CertificateRecord
from balldesign.designs.points import PrintedPoint
from balldesign.model.problem import Problem

DEFAULT_DIGITS = 6


@dataclass(frozen=True)
class PointsRecord:
    """Its decimals are what the certificate is about."""

    problem: Problem
    digits: int
    points: tuple[PrintedPoint, ...]
    value: Decimal
    log_det: Decimal
    loss: Fraction
    """The log of the targets' summed or geometric mean variance."""
    certificate: CertificateRecord
    dual: tuple[tuple[Decimal, ...], ...]
    """The matrix H of the proof."""
    is_singular: bool
    """Whether the optimum cannot estimate all of beta, so that the design has light points which can."""
    hidden_places: int = 0

    @property
    def k(self) -> int:
        return self.problem.k
