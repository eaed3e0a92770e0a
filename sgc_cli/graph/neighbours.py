"""Nearest neighbours."""

import numpy as np
from scipy.spatial.distance import cdist

from sgc_cli.arrays import Floats, Integers


def nearest_neighbours(points: Floats, count: int) -> tuple[Floats, Integers]:
    """Distances to, and numbers of, each row's nearest other rows: (n_rows, count), nearest first.

    `count` is lowered to n_rows − 1 if there are too few rows.
    """
    distances = cdist(points, points)
    np.fill_diagonal(distances, np.inf)
    indices = np.argsort(distances, axis=1, kind="stable")[:, : min(count, len(points) - 1)]
    return np.take_along_axis(distances, indices, axis=1), indices
