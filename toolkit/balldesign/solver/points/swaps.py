"""N runs among given points, by Fedorov's exchange with a list of forbidden moves.

Swapping one run for another changes M by rank 2, so the loss after every possible swap comes from a few products.
"""

from typing import NamedTuple

import numpy as np

from balldesign.arrays import Array, Indices
from balldesign.solver.criteria.criterion import SolverCriterion

_RIDGE = 1e-8
"""It lets a singular start move."""
_LEAST_RATIO = 1e-4
"""Of det M after a swap. One that makes the design singular is not made."""
_FORBIDDEN_STEPS = 3, 9
"""For so long a run that was removed may not return. One that was added stays for a third of that."""


class Pool(NamedTuple):
    """Points in some scenarios, in terms in which a reference design has the identity as its information."""

    rows: Array
    """By scenario and point, the terms times the root of the intensity."""
    fixed: Array
    """The information of the runs already made."""
    gradients: Array | None
    """None for det M."""
    criterion: SolverCriterion
    shares: Array
    power: float
    """With these the scenarios' losses, less those of the reference, are combined into one."""


class Swaps:
    def __init__(self, pool: Pool, n: int) -> None:
        self._pool = pool
        self._n = n
        self._fixed = pool.fixed + _RIDGE * np.eye(pool.rows.shape[2])
        self._offsets = 0.0 if pool.gradients is None else pool.criterion.assess(pool.gradients)[0]

    def best_from(self, start: Indices, patience: int, random: np.random.Generator) -> tuple[Indices, int]:
        """From the number of runs at each point. It takes the best swap that is allowed, even if that is a loss, until
        so many in a row have found nothing better. Also returns how many it made."""
        counts = start.copy()
        best = start
        least = np.inf
        returns_at = np.zeros(len(counts), dtype=int)
        leaves_at = np.zeros(len(counts), dtype=int)
        step = last_gain = 0
        while step <= last_gain + patience:
            used = np.flatnonzero(counts)
            loss, after = self._assessed(used, counts[used])
            if loss < least - 1e-9:
                best = counts.copy()
                least = loss
                last_gain = step
            after[np.arange(len(used)), used] = np.inf
            if not after.min() < least - 1e-9:  # a swap that beats the best is always allowed
                after[leaves_at[used] > step] = np.inf
                after[:, returns_at > step] = np.inf
            removed, added = np.unravel_index(after.argmin(), after.shape)
            if not np.isfinite(after[removed, added]) or step > 20 * (patience + len(used)):
                break
            step += 1
            counts[used[removed]] -= 1
            counts[added] += 1
            duration = random.integers(*_FORBIDDEN_STEPS)
            returns_at[used[removed]] = step + duration
            leaves_at[added] = step + duration // 3
        return best, step

    def _assessed(self, used: Indices, counts: Indices) -> tuple[float, Array]:
        """The loss, and that after each swap of a run in use for a point."""
        pool = self._pool
        own = pool.rows[:, used]
        matrices = self._fixed + own.transpose(0, 2, 1) * (counts / self._n) @ own
        try:
            whitening = np.linalg.inv(np.linalg.cholesky(matrices))
        except np.linalg.LinAlgError:
            return np.inf, np.full((len(used), pool.rows.shape[1]), np.inf)
        white = pool.rows @ (whitening.transpose(0, 2, 1) / np.sqrt(self._n))
        stays, comes, cross = _products(white, used)
        ratios = (1 - stays) * (1 + comes) + cross * cross
        if pool.gradients is None:
            losses = 2 * np.log(np.einsum("jaa->ja", whitening)).mean(axis=1)
            changes = np.log(ratios) / -white.shape[2]
        else:
            losses, duals = pool.criterion.assess(whitening @ pool.gradients)
            old, new, both = _products(white @ duals, used)
            if (count := -pool.criterion.stiffness(duals.shape[2])) > 0:  # a determinant, less that of the other terms
                others = (1 - stays + count * old) * (1 + comes - count * new) + (cross - count * both) ** 2
                changes = np.log(others / ratios) / count
            else:
                changes = np.log(1 - ((1 - stays) * new - (1 + comes) * old + 2 * cross * both) / ratios)
        losses = losses - self._offsets
        after = self._mean(changes + losses[:, None, None])
        is_allowed = (ratios.min(axis=0) > _LEAST_RATIO) & np.isfinite(after)
        return float(self._mean(losses[:, None, None])[0, 0]), np.where(is_allowed, after, np.inf)

    def _mean(self, losses: Array) -> Array:
        _, _, _, _, shares, power = self._pool
        if len(losses) == 1:
            return np.asarray(losses[0])
        if not power:
            return np.tensordot(shares, losses, 1)
        top = losses.max(axis=0)
        return np.asarray(top + np.log(np.tensordot(shares, np.exp(power * (losses - top)), 1)) / power)


def _products(rows: Array, used: Indices) -> tuple[Array, Array, Array]:
    """Of a row in use with itself, of any row with itself, and of the two; by scenario, row in use and row."""
    squares = np.einsum("jna,jna->jn", rows, rows)
    return squares[:, used, None], squares[:, None, :], rows[:, used] @ rows.transpose(0, 2, 1)
