"""D and Ds: the geometric mean variance, of all coefficients or of some targets."""

from flint import arb, arb_mat

from balldesign.checker.criteria.criterion import Criterion
from balldesign.checker.regions.region import ExactRegion
from balldesign.checker.regressors import cholesky
from balldesign.checker.symmetry.blocks import Blocks
from balldesign.checker.symmetry.forms import DeterminantForm, OrbitForm


class DsCriterion(Criterion):
    name = "Ds"
    averages_logs = True
    worst_value = "-inf"

    def meaning(self, has_targets: bool) -> str:
        return f"-log det of the covariance of the {'targets' if has_targets else 'coefficients but the intercept'}"

    def loss(self, covariance: arb_mat) -> arb:
        return covariance.det().log() / covariance.ncols()

    def least_loss(self, product: arb_mat) -> arb:
        """A matrix of trace 1 and size s has a determinant of at most s^-s."""
        return 2 * abs(product.det()).log() / product.ncols() + arb(product.ncols()).log()

    def natural_dual(self, inverse: arb_mat, gradients: arb_mat) -> arb_mat:
        """Its columns are made orthonormal under M."""
        dual = inverse * gradients
        return dual * cholesky(gradients.transpose() * dual).inv(nonstop=True).transpose()

    def value(self, loss: arb, count: int) -> arb:
        return -loss * count

    def number_of_targets(self, given: int, size: int) -> int:
        return given or size - 1

    def semiconcavity(self, count: int) -> int:
        """By the Cauchy-Binet formula, each term of a covariance's determinant has `count` masses."""
        return count

    def on_orbits(self, blocks: Blocks, region: ExactRegion) -> OrbitForm:
        return DeterminantForm(blocks, has_the_intercept=False)


class DCriterion(DsCriterion):
    name = "D"
    uses_targets = False
    is_log_det = True

    def meaning(self, has_targets: bool) -> str:
        return "log det M"

    def number_of_targets(self, given: int, size: int) -> int:
        return size

    def semiconcavity(self, count: int) -> int:
        """log det M is convex in the logs of the masses."""
        return 0

    def on_orbits(self, blocks: Blocks, region: ExactRegion) -> OrbitForm:
        return DeterminantForm(blocks, has_the_intercept=True)
