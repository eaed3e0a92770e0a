"""Fitted signals that can be read at any row. Rows come as points of the expert's space."""

from dataclasses import dataclass

import numpy as np

from sgc_cli.arrays import Floats, Integers
from sgc_cli.classifier.spaces import Space
from sgc_cli.graph.complete import Products
from sgc_cli.graph.local import local_weights, untied
from sgc_cli.graph.neighbours import find_neighbours
from sgc_cli.threads import map_blocks

_BLOCK_ENTRIES = 2**17  # small enough for the cache


@dataclass(frozen=True)
class KernelExpert:
    """A signal on the fully connected graph: a weighted sum of kernels around anchor rows."""

    space: Space
    kind: str
    bandwidth: float
    anchors: Integers
    coefficients: Floats

    def at_new_rows(self, training: Floats, points: Floats) -> Floats:
        """The signal at `points`, (n_rows, n_classes)."""
        anchors = training[self.anchors]

        def block(rows: slice) -> Floats:
            products = Products.of(points[rows], anchors)
            return products.kernel(self.kind, self.bandwidth) @ self.coefficients

        size = max(256, _BLOCK_ENTRIES // len(anchors))
        return np.concatenate(map_blocks(block, len(points), size))

    def at_training_rows(self, training: Floats, rows: Integers) -> Floats:
        """The signal at these rows of the training data."""
        return self.at_new_rows(training, training[rows])


@dataclass(frozen=True)
class GraphExpert:
    """A signal on the nodes of a sparse graph. A new row takes the mean of its neighbours."""

    space: Space
    n_neighbors: int
    signal: Floats

    def at_new_rows(self, training: Floats, points: Floats) -> Floats:
        """The signal at `points`, (n_rows, n_classes)."""
        found = find_neighbours(untied(training), self.n_neighbors, points)
        weights = local_weights(found.distances)
        weights /= weights.sum(axis=1, keepdims=True)
        return np.asarray(
            sum(
                share[:, None] * self.signal[rows]
                for share, rows in zip(weights.T, found.indices.T, strict=True)
            )
        )

    def at_training_rows(self, training: Floats, rows: Integers) -> Floats:
        """The signal at these rows of the training data."""
        return self.signal[rows]


Expert = KernelExpert | GraphExpert
