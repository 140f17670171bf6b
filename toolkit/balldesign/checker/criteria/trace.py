"""A, c and I: the summed variance of some targets, of one, or of the linear predictor over the region."""

from fractions import Fraction

from flint import arb, arb_mat

from balldesign.checker.criteria.criterion import Criterion
from balldesign.checker.evidence import Matrix
from balldesign.checker.regions.region import ExactRegion
from balldesign.checker.regressors import Regressors
from balldesign.checker.symmetry.blocks import MONOMIALS, Block, Blocks
from balldesign.checker.symmetry.forms import OrbitForm, TraceForm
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

    def semiconcavity(self, count: int) -> int:
        """The second derivative of the log of a sum of exponentials is the variance of their rates."""
        return 1

    def on_orbits(self, blocks: Blocks, region: ExactRegion) -> OrbitForm | None:
        if blocks.is_quadratic or not region.is_a_sphere_about_the_origin:
            return None
        slope = 1 / region.squared_half_range(0)
        along = (Fraction(1), Fraction(0)), (Fraction(0), slope)
        return TraceForm(blocks, (along, *(((slope * block.copies / block.factor,),) for block in blocks.each[1:])))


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
        return regressors.exact_gram_root

    def on_orbits(self, blocks: Blocks, region: ExactRegion) -> OrbitForm:
        """L is the information of the uniform design for a constant intensity."""

        def matrix_of(block: Block) -> Matrix:
            entries = [block.copies * blocks.in_the_ball(*MONOMIALS[a]) for _, _, a in block.entries]
            size = len(block.vector)
            return tuple(tuple(entries[i * size : (i + 1) * size]) for i in range(size))

        return TraceForm(blocks, tuple(map(matrix_of, blocks.each)))
