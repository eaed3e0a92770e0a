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
_LEAST_RADIUS = 1.5  # about the distance between two random rows; repeated rows have tiny gaps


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
        return cls(space, max(_RADIUS_IN_GAPS * float(gap), _LEAST_RADIUS))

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


def unreachable_rows(task: Task, graphs: list[Sparse], reach: Reach, linked: Sparse | None) -> Mask:
    """Rows in a component that has no label.

    A graph also falls apart where rows merely crowd. So while another graph or a fully connected
    prior can speak for a component, it counts only if it is out of reach of every labelled row.
    """
    graphs_only = task.graph is not None or list(task.settings.priors()) == ["graph"]
    everywhere = np.full(len(task.features), graphs_only)
    remote = np.zeros_like(everywhere)
    for graph in graphs:
        edges = graph if linked is None else abs(graph) + linked
        # The graph is symmetric, so strong components are the ordinary ones, without a transpose.
        n_components, component = connected_components(edges, connection="strong")
        reached = np.zeros(n_components, dtype=bool)
        reached[component[task.rows]] = True
        rows = np.flatnonzero(~reached[component])
        everywhere &= ~reached[component]
        if len(rows):
            near = reach.remoteness(task.features[task.rows], task.features[rows]) <= 1
            reached[component[rows[near]]] = True
            remote |= ~reached[component]
    return np.asarray(everywhere | remote)
