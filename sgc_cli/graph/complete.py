"""Weights of the fully connected graph, used as the covariance of a smooth signal."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats

TREND_VARIANCE = 0.3
HAIR = 1e-8  # without it, a root would blow up the rounding error of a zero distance
# Measured: BLAS is some hundred times quicker for each product, so it wins on fuller columns.
_DENSE_SHARE = 0.1


@dataclass(frozen=True)
class Products:
    """Inner products of points with anchors: all that a kernel needs, and its costly part.

    The points must lie near zero, or distances taken from products would cancel.
    """

    table: Floats  # (n_points, n_anchors)
    point_squares: Floats
    anchor_squares: Floats

    @classmethod
    def of(cls, points: Any, anchors: Any, precision: type = np.float64) -> "Products":
        """Both are (n, n_features), and both dense or both sparse."""
        if sparse.issparse(points):
            lengths = (rows.multiply(rows).sum(axis=1) for rows in (points, anchors))
            return cls(_sparse_products(points, anchors), *lengths)
        squares = (np.einsum("ij,ij->i", rows, rows) for rows in (points, anchors))
        table = points.astype(precision, copy=False) @ anchors.astype(precision, copy=False).T
        return cls(table, *squares)

    def __getitem__(self, rows: slice) -> "Products":
        return Products(self.table[rows], self.point_squares[rows], self.anchor_squares)

    def squared_distances(self) -> Floats:
        """A new (n_points, n_anchors) array."""
        table = np.multiply(self.table, -2, dtype=float)
        table += self.point_squares[:, None]
        table += self.anchor_squares
        return np.asarray(np.maximum(table, 0, out=table))

    def kernel(self, kind: str, bandwidth: float) -> Floats:
        """Covariances (n_points, n_anchors). The added 1 lets the signal have any mean.

        gaussian: exp(−d²/h²). exponential: exp(−d/h). linear: a trend in the features. radial:
        that trend and one in the distance from the centre, for classes of unequal spread.
        """
        if kind in ("gaussian", "exponential"):
            table = self.squared_distances()
            if kind == "exponential":
                table += HAIR
                np.sqrt(table, out=table)
            table *= -1 / bandwidth ** (2 if kind == "gaussian" else 1)
            np.exp(table, out=table)
        else:
            table = np.multiply(self.table, TREND_VARIANCE, dtype=float)
            if kind == "radial":
                mean, slopes = radial_slopes(self.anchor_squares)
                table += np.outer(np.sqrt(self.point_squares) - mean, slopes)
        table += 1
        return table


def radial_slopes(anchor_squares: Floats) -> tuple[float, Floats]:
    """The anchors' mean distance from the centre, and each one's slope in that distance."""
    radii = np.sqrt(anchor_squares)
    return radii.mean(), TREND_VARIANCE * (radii - radii.mean()) / (radii.var() + 1e-6)


def _sparse_products(points: Any, anchors: Any) -> Floats:
    """The few columns that many anchors fill take most of the time, so they are made dense."""
    anchors = sparse.csc_array(anchors)
    full = np.diff(anchors.indptr) > _DENSE_SHARE * max(anchors.shape[0], 100)
    table = (points[:, ~full] @ anchors[:, ~full].T).toarray()
    table += points[:, full].toarray() @ anchors[:, full].toarray().T
    return np.asarray(table)
