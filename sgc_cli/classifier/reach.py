"""Rows about which the labels say nothing: cut off from them, or far from all the data."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from sgc_cli.arrays import Floats, Mask, Sparse
from sgc_cli.classifier.spaces import Space, fit_space
from sgc_cli.classifier.task import Task
from sgc_cli.classifier.views import sample_rows
from sgc_cli.graph.neighbours import find_neighbours

_RADIUS_IN_GAPS = 3.0


@dataclass(frozen=True)
class Reach:
    """How far from the data a row may lie: three times the widest gap, outliers aside."""

    space: Space
    radius: float

    @classmethod
    def of(cls, features: Floats) -> "Reach":
        """Measured between distinct standardised rows."""
        sample = sample_rows(features)
        space = fit_space(sample, "standard", "euclidean")
        points = np.unique(space(sample), axis=0)
        gap = np.quantile(find_neighbours(points, 1).distances, 0.99) if len(points) > 1 else 1.0
        return cls(space, _RADIUS_IN_GAPS * float(gap))

    def remoteness(self, known: Floats, features: Floats) -> Floats:
        """The distance to the nearest known row, in radii. Only values above 1 are exact."""
        points = self.space(features)
        # Nearly every row is within reach of a sample, which spares the full search.
        sample = sample_rows(known)
        distances = find_neighbours(self.space(sample), 1, points).distances[:, 0]
        beyond = distances > self.radius
        if beyond.any() and len(sample) < len(known):
            distances[beyond] = find_neighbours(self.space(known), 1, points[beyond]).distances[
                :, 0
            ]
        return distances / self.radius


def unreachable_rows(task: Task, graph: Sparse | None, reach: Reach, linked: Sparse | None) -> Mask:
    """Rows in a component of the graph that has no label.

    A graph built here can also fall apart where rows merely crowd, so one of its components
    counts only if it is out of reach of every labelled row as well.
    """
    if graph is None:
        return np.zeros(len(task.features), dtype=bool)
    if linked is not None:
        graph = abs(graph) + linked
    # The graph is symmetric, so strong components are the ordinary ones and need no transpose.
    n_components, component = connected_components(graph, connection="strong")
    reached = np.zeros(n_components, dtype=bool)
    reached[component[task.rows]] = True
    rows = np.flatnonzero(~reached[component])
    if len(rows) and task.graph is None:
        near = reach.remoteness(task.features[task.rows], task.features[rows]) <= 1
        reached[component[rows[near]]] = True
    return np.asarray(~reached[component])
