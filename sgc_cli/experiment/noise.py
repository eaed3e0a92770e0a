"""Which labels turn wrong, in what order, and what they then say."""

from typing import Literal, TypeAlias

import numpy as np
from scipy.spatial import KDTree

from sgc_cli.arrays import Floats, Integers

NoiseKind: TypeAlias = Literal["uniform", "one-way", "boundary"]
Moves: TypeAlias = tuple[tuple[int, int], ...]  # each a true class and the label that it turns into

_NEIGHBOURS = 5


def paired_classes(n_classes: int) -> Moves:
    """The first class moves to the second, the third to the fourth, and so on."""
    return tuple((first, first + 1) for first in range(0, n_classes - 1, 2))


def one_way_flips(rows: Integers, truth: Integers, moves: Moves) -> tuple[Integers, Integers]:
    """Those of `rows` whose class moves, and their wrong labels."""
    targets = dict(moves)
    moving = rows[np.isin(truth[rows], list(targets))]
    return moving, np.array([targets[old] for old in truth[moving]], dtype=np.int64)


def boundary_flips(rows: Integers, truth: Integers, features: Floats) -> tuple[Integers, Integers]:
    """`rows` from the class boundary outwards, each with the nearest other class as its label.

    A row lies the nearer to the boundary, the smaller its distance to another class is beside
    that to its own. Only `rows` are measured, so no held-out label shapes the noise.
    """
    points = features[rows] / np.where(features.std(axis=0) > 0, features.std(axis=0), 1)
    classes, numbers = np.unique(truth[rows], return_inverse=True)
    if len(classes) < 2:
        return rows[:0], rows[:0]
    own = np.full(len(rows), np.inf)
    others = np.empty((len(rows), len(classes)))
    for number in range(len(classes)):
        members = numbers == number
        ranks = range(1, min(_NEIGHBOURS + 1, members.sum()) + 1)
        distances, _ = KDTree(points[members]).query(points, list(ranks))
        others[:, number] = np.where(members, np.inf, distances[:, :_NEIGHBOURS].mean(axis=1))
        if len(ranks) > 1:
            own[members] = distances[members, 1:].mean(axis=1)  # the nearest is the row itself
    # The angle orders as the ratio does, and is defined where a distance is 0 or infinite.
    order = np.argsort(np.arctan2(others.min(axis=1), own).round(9), kind="stable")
    return rows[order], classes[others.argmin(axis=1)][order]
