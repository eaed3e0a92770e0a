"""A weighted sum of the kernels of complete.py, read at many points without a table for each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats
from sgc_cli.graph.complete import HAIR, TREND_VARIANCE, Products, radial_slopes
from sgc_cli.threads import map_blocks

_BLOCK_ENTRIES = 2**15  # two such tables fit in the cache


class KernelSum:
    """Σ K c over kernels around one set of anchors. `terms` has c for each (kind, bandwidth).

    The local kernels share their distances, and the trends become one linear function.
    """

    def __init__(self, anchors: Any, terms: Mapping[tuple[str, float], Floats]) -> None:
        self.anchors, squares = anchors, _squares(anchors)
        self.constant = sum(each.sum(axis=0) for each in terms.values())
        self.gaussian, self.exponential, linear, radial = (
            [(width, each) for (name, width), each in terms.items() if name == kind]
            for kind in ("gaussian", "exponential", "linear", "radial")
        )
        self.slopes = self.radial = None
        if trends := linear + radial:
            self.slopes = TREND_VARIANCE * (anchors.T @ sum(each for _, each in trends))
        if radial:
            mean, slopes = radial_slopes(squares)
            self.radial = slopes @ sum(each for _, each in radial)
            self.constant = self.constant - mean * self.radial
        if not sparse.issparse(anchors):
            # With [x, ‖x‖², 1] on the left, one product gives the squared distances.
            self.extended = np.c_[-2 * anchors, np.ones(len(anchors)), squares].T.copy()

    def __call__(self, points: Any, precision: type = np.float64) -> Floats:
        """(n_points, n_classes)"""
        squares, (n_anchors, width) = _squares(points), self.anchors.shape
        total = np.tile(self.constant, (len(squares), 1))
        if self.slopes is not None:
            total += points @ self.slopes
        if self.radial is not None:
            total += np.outer(np.sqrt(squares), self.radial)
        if not (self.gaussian or self.exponential):
            return total
        plain = precision is np.float64 and not sparse.issparse(points)
        extended = np.c_[points, squares, np.ones(len(squares))] if plain else points

        def add(rows: slice) -> None:
            if plain:
                distances = extended[rows] @ self.extended
            else:
                distances = Products.of(points[rows], self.anchors, precision).squared_distances()
            total[rows] += self._local(distances)

        map_blocks(add, len(total), max(min(width, 512), 64, _BLOCK_ENTRIES // n_anchors))
        return total

    def _local(self, distances: Floats) -> Any:
        """From squared distances, which it overwrites."""
        table = np.empty_like(distances)
        total: Any = 0
        for bandwidth, coefficients in self.gaussian:
            np.multiply(distances, -1 / bandwidth**2, out=table)
            total += np.exp(table, out=table) @ coefficients
        if self.exponential:
            distances += HAIR
            np.sqrt(np.abs(distances, out=distances), out=distances)
        for bandwidth, coefficients in self.exponential:
            np.multiply(distances, -1 / bandwidth, out=table)
            total += np.exp(table, out=table) @ coefficients
        return total


def _squares(points: Any) -> Floats:
    if sparse.issparse(points):
        return np.asarray(points.multiply(points).sum(axis=1))
    return np.asarray(np.einsum("ij,ij->i", points, points))
