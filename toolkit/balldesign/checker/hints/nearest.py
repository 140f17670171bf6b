"""Finding a row in a long table."""

import numpy as np

from balldesign.arrays import Array

_CLOSE = 1e-13
"""Of two keys, in a column's range. It is far above rounding, and a million rows seldom have two so close."""


class NearestRow:
    """Each column counts against its own range. A row of the table is found by bisection, on a random projection."""

    def __init__(self, table: Array) -> None:
        self._table = table
        self._lowest = table.min(axis=0)
        spreads = np.ptp(table, axis=0)
        self._units = 1 / np.where(spreads > 0, spreads, 1)
        self._direction = self._units * np.random.default_rng(0).uniform(1, 2, table.shape[1])
        keys = (table - self._lowest) @ self._direction
        self._order = np.argsort(keys, kind="stable")
        self._keys = keys[self._order]

    def __call__(self, point: Array) -> int:
        key = (point - self._lowest) @ self._direction
        start, end = np.searchsorted(self._keys, key + _CLOSE * (1 + len(point)) * np.array([-1, 1]))
        rows = self._order[start:end]
        distances = self._distances(self._table[rows], point)
        if distances.min(initial=1) < _CLOSE:
            return int(rows[distances.argmin()])
        return int(self._distances(self._table, point).argmin())

    def _distances(self, rows: Array, point: Array) -> Array:
        return np.asarray((abs(rows - point) * self._units).max(axis=1, initial=0))
