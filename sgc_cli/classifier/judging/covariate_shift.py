"""Covariate shift: whether the rows that a fit learned from can speak for other rows.

Two Kolmogorov–Smirnov tests compare them. One looks at each column. The other asks whether the
other rows lie further from the known ones than those lie from each other, which is what breaks an
out-of-fold estimate. With m and n rows, a gap D between two distributions arises by chance with

    P(D) ≤ exp(−2 D² · mn / (m + n))

Where rows come in groups, m and n count the groups, and no row is compared with its own group.
"""

from dataclasses import dataclass, field

import numpy as np

from sgc_cli.arrays import Floats, Integers
from sgc_cli.classifier.spaces.scaled import Space
from sgc_cli.graph.complete import Products

_FALSE_ALARMS = 0.004  # for each of the two tests, so that about one fair sample in 200 fails
_LEAST_GAP = 0.15  # among thousands of rows, smaller gaps are certain and yet matter little
_SHARED_NEIGHBOURS = 1.5  # two rows are often each other's nearest, so distances scatter more
_BEYOND = 0.25  # the share of the other rows outside a column's known range that no choice excuses
_MOST_FURTHER = 0.5  # likewise the share of them that lies further off
_COLUMN_VALUES, _QUERIES, _ANCHOR_VALUES = 100_000, 250, 100_000  # for speed


@dataclass(frozen=True)
class Shift:
    """How the other rows differ. The gap is the share of them that has no like among the known."""

    gap: float = 0.0
    columns: Integers = field(default_factory=lambda: np.empty(0, dtype=int))  # the worst first
    further: bool = False  # whether the other rows lie further off


@dataclass(frozen=True)
class Side:
    """Some rows of a table, and each row's group if rows come in groups."""

    table: Floats
    rows: Integers
    groups: Integers | None = None

    def sample(self, count: int) -> tuple[Floats, Integers]:
        """The features and the groups of up to `count` rows. A smaller sample starts a larger."""
        rows = np.random.default_rng(0).permutation(self.rows[:: len(self.rows) // 10**5 + 1])[
            :count
        ]
        return self.table[rows], rows if self.groups is None else self.groups[rows]


def find_shift(known: Side, others: Side, space: Space, for_doubt: bool = False) -> Shift:
    """Known rows that were chosen `for_doubt` crowd at the classes' borders, which the estimates
    allow for. It is then enough that they span the other rows in each column, and lie near most.
    """
    if min(len(known.rows), len(others.rows)) < 2:
        return Shift()
    width = known.table.shape[1]
    (ours, our_groups), (theirs, their_groups) = (
        side.sample(int(np.clip(_COLUMN_VALUES // width, _QUERIES, 1_000)))
        for side in (known, others)
    )
    gaps = np.abs(_gaps(ours, theirs)).max(axis=0)
    differs = gaps > _critical(our_groups, their_groups, _FALSE_ALARMS / (2 * width))
    if for_doubt:
        outside = (theirs < ours.min(axis=0)) | (theirs > ours.max(axis=0))
        differs &= outside.mean(axis=0) > _BEYOND
    columns = np.flatnonzero(differs)
    columns = columns[np.argsort(-gaps[columns], kind="stable")]
    gap = float(gaps[columns].max(initial=0))

    anchors, anchor_groups = known.sample(int(np.clip(_ANCHOR_VALUES // width, 500, 5_000)))
    points, nearest = space.points(anchors), []
    for rows, groups in ((ours, our_groups), (theirs, their_groups)):
        distances = Products.of(space.points(rows[:_QUERIES]), points).squared_distances()
        distances[groups[:_QUERIES, None] == anchor_groups] = 1e30  # infinities have no difference
        nearest.append(distances.min(axis=1, keepdims=True).round(9))
    remoteness = float(_gaps(*nearest).max())
    chance = _FALSE_ALARMS**_SHARED_NEIGHBOURS
    further = remoteness > _critical(our_groups[:_QUERIES], their_groups[:_QUERIES], chance)
    further &= not for_doubt or remoteness > _MOST_FURTHER
    return Shift(max(gap, remoteness) if further else gap, columns, further)


def is_less_sure(known: Floats, others: Floats) -> bool:
    """Whether the fit is less confident of the known rows, left out, than of the others."""
    if not len(others):
        return False
    ours, theirs = (each[:: len(each) // 1_000 + 1, None] for each in (known, others))
    return bool(_gaps(ours, theirs).max() > _LEAST_GAP)


def _gaps(first: Floats, second: Floats) -> Floats:
    """For each column and value, the share of `first` up to that value minus that of `second`."""
    joined = np.ascontiguousarray(np.r_[first, second].T)
    order = np.argsort(joined, axis=1)
    steps = np.where(order < len(first), 1 / len(first), -1 / len(second))
    last_of_ties = np.diff(np.take_along_axis(joined, order, axis=1), axis=1, append=-np.inf) != 0
    return np.asarray((np.cumsum(steps, axis=1) * last_of_ties).T)


def _critical(first: Integers, second: Integers, chance: float) -> float:
    scatter = 1 / len(np.unique(first)) + 1 / len(np.unique(second))
    return max(float(np.sqrt(-np.log(chance) * scatter / 2)), _LEAST_GAP)
