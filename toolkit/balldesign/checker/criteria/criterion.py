"""What a criterion is: a loss of the targets' covariance, and the bound on that loss which a dual gives.

The targets' gradients are the columns of K. For any matrix H and any design that can estimate the targets,
K' M^- K >= K' H (H' M H)^-1 H' K, and the trace of H' M H is the design's mean of lambda |H' f|^2. So H bounds the loss
of every design through the maximum of that sensitivity. H needs no trust, and the bound holds for singular optima too.
With the natural dual it is the equivalence theorem.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from flint import arb, arb_mat

from balldesign import limits
from balldesign.checker.regions.region import ExactRegion
from balldesign.checker.regressors import Regressors
from balldesign.checker.symmetry.blocks import Blocks
from balldesign.checker.symmetry.forms import OrbitForm


@dataclass(frozen=True)
class Criterion(ABC):
    """A loss is the log of a variance, so that two losses differ by the log of a ratio of sample sizes."""

    name: ClassVar[str]
    averages_logs: ClassVar[bool] = False
    """Whether a prior's mean is that of the losses, and not that of the variances."""
    uses_targets: ClassVar[bool] = True
    """If not, targets only get their standard errors."""
    is_log_det: ClassVar[bool] = False
    """Whether the loss is -log det M over the number of terms, for which there are shorter ways."""
    has_a_natural_dual: ClassVar[bool] = True
    """If not, a design's file records the duals of its proof."""

    mean_name: ClassVar[str] = "mean"
    """What the value under a prior is of the scenarios' values."""
    worst_value: ClassVar[str] = "inf"
    """That of a design which cannot estimate the targets."""

    def __str__(self) -> str:
        return self.name

    @abstractmethod
    def meaning(self, has_targets: bool) -> str:
        """Of the value, in words."""

    @abstractmethod
    def loss(self, covariance: arb_mat) -> arb: ...

    @abstractmethod
    def least_loss(self, product: arb_mat) -> arb:
        """From H' K: no design whose mean of lambda |H' f|^2 is at most 1 has a lower loss."""

    def natural_dual(self, inverse: arb_mat, gradients: arb_mat) -> arb_mat:
        """From M^-1 and K, an H that is sharp for an optimal design, up to a factor."""
        return inverse * gradients

    def value(self, loss: arb, count: int) -> arb:
        """As it is printed, for `count` targets."""
        return loss.exp()

    def semiconcavity(self, count: int) -> int | None:
        """If the masses' logs move at rates within G of 0, the loss's second derivative is at most this times G^2.

        None if there is no such bound.
        """
        return None

    def require_targets(self, count: int) -> None:
        """Raises InputError for a number of targets that it cannot take."""
        limits.whole_number(count, "the number of targets", 0, limits.TERMS)

    def number_of_targets(self, given: int, size: int) -> int:
        """Among `size` terms."""
        return (given if self.uses_targets else 0) or size

    def gradients(self, regressors: Regressors) -> arb_mat:
        """K, where no targets are used: those of the last coefficients."""
        size = len(regressors.terms)
        first = size - self.number_of_targets(0, size)
        return arb_mat([[int(i == j) for j in range(first, size)] for i in range(size)])

    def on_orbits(self, blocks: Blocks, region: ExactRegion) -> OrbitForm | None:
        """On an ellipsoid and without targets, if every rotation of the unit ball leaves it alone."""
        return None
