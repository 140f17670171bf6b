"""E: the largest variance of any combination of the targets with unit length."""

from flint import acb_mat, arb, arb_mat, ctx

from balldesign.checker.criteria.criterion import Criterion
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.regions.region import ExactRegion
from balldesign.checker.regressors import cholesky
from balldesign.checker.symmetry.blocks import Blocks
from balldesign.checker.symmetry.eigenvalue import EigenvalueForm
from balldesign.checker.symmetry.forms import OrbitForm


class ECriterion(Criterion):
    name = "E"
    has_a_natural_dual = False
    mean_name = "harmonic mean"
    worst_value = "0"

    def meaning(self, has_targets: bool) -> str:
        return f"the least eigenvalue of {'the information about the targets' if has_targets else 'M'}"

    def loss(self, covariance: arb_mat) -> arb:
        return largest_eigenvalue(covariance).log()

    def least_loss(self, product: arb_mat) -> arb:
        """If P' G^-1 P <= t I, then G >= P P' / t. So a G of trace 1 needs a t of at least |P|^2."""
        return sum((entry * entry for entry in product.entries()), arb(0)).log()

    def value(self, loss: arb, count: int) -> arb:
        return (-loss).exp()

    def on_orbits(self, blocks: Blocks, region: ExactRegion) -> OrbitForm | None:
        is_invariant = not blocks.is_quadratic and region.is_a_sphere_about_the_origin
        return EigenvalueForm(blocks, region.squared_half_range(0)) if is_invariant else None


def largest_eigenvalue(matrix: arb_mat) -> arb:
    """Of a symmetric matrix, whether or not it is a multiple one. NaN where the entries are too wide for that."""
    if not all(entry.is_finite() for entry in matrix.entries()):
        return arb.nan()
    size = matrix.nrows()
    values, vectors = acb_mat(matrix.mid()).eig(right=True, algorithm="approx")  # only hints
    top = max(range(size), key=lambda j: values[j].real.mid())
    # The eigenvector's real or its imaginary part is a real one, and any vector's Rayleigh quotient is a lower bound.
    parts = [[vectors[i, top].real.mid() for i in range(size)], [vectors[i, top].imag.mid() for i in range(size)]]
    vector = arb_mat([max(parts, key=lambda part: sum(map(abs, part), arb(0)).mid())])
    low = (vector * matrix * vector.transpose())[0, 0] / (vector * vector.transpose())[0, 0]
    widest = max(entry.rad() for entry in matrix.entries())
    high = (low * (1 + arb((1, -ctx.prec // 2))) + 2**8 * size * widest).upper() if low.is_finite() else low
    try:
        cholesky(arb_mat([[high * (i == j) for j in range(size)] for i in range(size)]) - matrix)
    except Undefined:
        return arb.nan()
    return low.union(high)
