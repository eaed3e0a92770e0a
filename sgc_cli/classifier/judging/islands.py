"""Clusters that lie far from the labelled rows, and hold no label or a single one.

Distance finds such a cluster however small it is. novelty.py finds the larger groups that lie no
further off than others.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sgc_cli.arrays import Floats, Integers, Mask
from sgc_cli.classifier.data.rows import SAMPLE_ROWS
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.spaces.reach import BATCH_VALUES, distances_beyond, distinct
from sgc_cli.classifier.spaces.scaled import Space, fit_space
from sgc_cli.graph.neighbours import find_neighbours

_MEASURED_LABELS = 500  # for speed
# Tuned, so that a class without labels is found and the tail of a labelled one is not.
_FEWEST_LABELS, _NEIGHBOURS, _LEAST_RADIUS = 8, 4, 1.0
_CLOSED = 0.97  # the share of a cluster's nearest neighbours that lie in it
_LENT = 4  # enough for a class to be judged


@dataclass(frozen=True)
class Spacing:
    """How far a labelled row lies from the nearest other, in the labelled rows' own units."""

    space: Space
    gaps: Floats

    @classmethod
    def of(cls, task: Task) -> "Spacing | None":
        """None if the labels are too few to tell."""
        labelled = task.features.dense[task.labels.rows[~task.alone][:_MEASURED_LABELS]]
        if len(labelled) < _FEWEST_LABELS or not task.has_features:
            return None
        # A far cluster widens the very features that set it apart, so the labelled rows give the
        # unit. Few of them may miss a rare value, so a mostly constant feature keeps its own.
        sample = task.features.sample().dense
        whole, own = (fit_space(rows, "standard", "euclidean") for rows in (sample, labelled))
        rare = (labelled == own.centre).mean(axis=0) > 0.8
        space = replace(own, gain=np.where(rare, whole.gain, own.gain)).of_unit_length(labelled)
        points = distinct(space.points(labelled))
        if len(points) < _FEWEST_LABELS:
            return None
        return cls(space, find_neighbours(points, 1).distances[:, 0])

    @property
    def radius(self) -> float:
        """Further than this from every label, a row is like none of them."""
        usual, wide = np.quantile(self.gaps, [0.5, 0.99])
        # The widest of a few gaps understates the widest there can be.
        return max(float(wide + 2 * (wide - usual)) * (1 + 4 / len(self.gaps)), _LEAST_RADIUS)


def novel_rows(task: Task, spacing: Spacing | None) -> Mask:
    """Rows that lie far from every label, among others that do: perhaps a class of their own."""
    features, novel = task.features.dense, np.zeros(len(task.features), dtype=bool)
    if spacing is None:
        return novel
    measure = partial(
        distances_beyond, spacing.space, features[task.labels.rows], radius=spacing.radius
    )
    large = features.size > 2e7  # for speed: a sample must first show such a row
    if large and measure(task.features.sample(SAMPLE_ROWS).dense).max() <= spacing.radius:
        return novel
    distances = measure(features)
    rows = np.flatnonzero(distances > spacing.radius)
    if len(rows) <= _NEIGHBOURS:
        return novel
    points = spacing.space.points(features[rows])
    found = find_neighbours(points, _NEIGHBOURS)
    # A neighbour much nearer than any label is surely a near one, which spares most a full search.
    inside = found.distances < distances[rows, None] / 2
    doubtful = np.flatnonzero(~inside.all(axis=1))
    if len(doubtful):
        radii = _neighbourhood_radii(spacing.space, features, points[doubtful])
        inside[doubtful] = found.distances[doubtful] <= radii[:, None] * (1 + 1e-9)
    # The tail of a labelled class has neighbours nearer to the labels. A separate cluster has none.
    starts, columns = np.nonzero(inside)
    edges = (np.ones(len(starts)), (starts, found.indices[starts, columns]))
    clusters = connected_components(sparse.coo_array(edges, shape=(len(rows),) * 2))[1]
    closed = np.bincount(clusters, inside.sum(axis=1)) / np.bincount(clusters) / _NEIGHBOURS
    novel[rows] = closed[clusters] >= _CLOSED
    return novel


def _neighbourhood_radii(space: Space, features: Floats, queries: Floats) -> Floats:
    """A part of the rows at a time, as the points of all may take more room than the table."""
    step = max(BATCH_VALUES // features.shape[1], 1)
    parts = (
        space.points(features[start : start + step]) for start in range(0, len(features), step)
    )
    distances = [find_neighbours(part, _NEIGHBOURS + 1, queries).distances for part in parts]
    return np.sort(np.hstack(distances), axis=1)[:, _NEIGHBOURS]


def with_lent_labels(task: Task, spacing: Spacing | None) -> Task:
    """The task with each isolated lone label lent to a few rows of its cluster.

    Left out, a lone label cannot be predicted, so a candidate would lose nothing by ignoring it.
    """
    if spacing is None or not task.alone.any():
        return task
    labels, points = task.labels, spacing.space(task.features)
    rows: list[Integers] = []
    classes: list[Integers] = []
    for lone in np.flatnonzero(task.alone):
        row, others = labels.rows[lone], points[np.delete(labels.rows, lone)]
        if find_neighbours(others, 1, points[[row]]).distances[0, 0] < np.quantile(
            spacing.gaps, 0.95
        ):
            continue
        near = find_neighbours(points, 4 * _LENT, points[[row]])
        rivals = find_neighbours(others, 1, points[near.indices[0]]).distances[:, 0]
        own = near.indices[0][(near.distances[0] < 0.8 * rivals) & (near.indices[0] != row)]
        rows.append(own[:: max(1, len(own) // _LENT)][:_LENT])
        classes.append(np.full(len(rows[-1]), labels.classes[lone]))
    if not rows:
        return task
    return replace(task, labels=labels.with_inferred(np.concatenate(rows), np.concatenate(classes)))
