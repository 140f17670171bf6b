"""A, c and I: the summed variance of some targets, of one, or of the linear predictor over the region."""

from fractions import Fraction

from flint import arb, arb_mat

from balldesign.checker.criteria.criterion import Criterion
from balldesign.checker.criteria.on_orbits import OrbitCriterion
from balldesign.checker.regions.region import ExactRegion
from balldesign.checker.regressors import Regressors
from balldesign.errors import InputError


class ACriterion(Criterion):
    name = "A"

    def meaning(self, has_targets: bool) -> str:
        return f"the summed variance of the {'targets' if has_targets else 'coefficients'}"

    def loss(self, covariance: arb_mat) -> arb:
        return covariance.trace().log()

    def least_loss(self, product: arb_mat) -> arb:
        """By the Cauchy-Schwarz inequality."""
        return 2 * abs(product.trace()).log()

    def on_orbits(self, k: int, region: ExactRegion) -> OrbitCriterion | None:
        is_a_sphere = not any(region.center) and len(set(region.radius)) == 1
        return OrbitCriterion(k, False, 1 / region.squared_half_range(0)) if is_a_sphere else None


class CCriterion(ACriterion):
    name = "c"

    def meaning(self, has_targets: bool) -> str:
        return "the variance of the target"

    def require_targets(self, count: int) -> None:
        if count != 1:
            raise InputError(f"the criterion c takes one --target, such as -b0/b1, not {count}; A and Ds take more")


class ICriterion(ACriterion):
    name = "I"
    uses_targets = False

    def meaning(self, has_targets: bool) -> str:
        return "the variance of the linear predictor, averaged over the region"

    def gradients(self, regressors: Regressors) -> arb_mat:
        return regressors.gram_root

    def on_orbits(self, k: int, region: ExactRegion) -> OrbitCriterion:
        return OrbitCriterion(k, False, Fraction(1, k + 2))
