"""Weights of the fully connected graph, used as the covariance of a smooth signal."""

import numpy as np

from sgc_cli.arrays import Floats

KERNELS = ("gaussian", "exponential", "linear", "radial")
_TREND_VARIANCE = 0.3


def squared_distances(points: Floats, anchors: Floats) -> Floats:
    """(n_points, n_anchors), for centred points: far from zero the products would cancel."""
    table: Floats = points @ (-2 * anchors.T)
    table += np.einsum("ij,ij->i", points, points)[:, None]
    table += np.einsum("ij,ij->i", anchors, anchors)
    return np.asarray(np.maximum(table, 0, out=table))


def kernel(kind: str, bandwidth: float, points: Floats, anchors: Floats) -> Floats:
    """Covariances (n_points, n_anchors). The added 1 lets the signal have any mean.

    gaussian: exp(−d²/h²). exponential: exp(−d/h). linear: a trend in the features.
    radial: that trend, and one in the distance from the centre, for classes of unequal spread.
    """
    if kind in ("gaussian", "exponential"):
        table = squared_distances(points, anchors)
        table *= 1 / bandwidth**2
        if kind == "exponential":
            # The root would turn the rounding error of a zero distance into one of 1e-8.
            table += 1e-8
            np.sqrt(table, out=table)
        np.exp(np.negative(table, out=table), out=table)
    else:
        table = points @ anchors.T
        if kind == "radial":
            radii = np.linalg.norm(anchors, axis=1)
            centred = np.linalg.norm(points, axis=1) - radii.mean()
            table += np.outer(centred, (radii - radii.mean()) / (radii.var() + 1e-6))
        table *= _TREND_VARIANCE
    table += 1
    return table
