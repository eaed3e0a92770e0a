"""Fitted signals that can be read at any row. Rows come as points of the expert's space."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats, Integers
from sgc_cli.classifier.spaces import Space
from sgc_cli.graph.complete import Products
from sgc_cli.graph.local import local_weights, untied
from sgc_cli.graph.neighbours import find_neighbours
from sgc_cli.threads import map_blocks

_BLOCK_ENTRIES = 2**17  # small enough for the cache
_JOINED_AT_ONCE = 20_000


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
        return _gather(weights, found.indices, self.signal)

    def at_training_rows(self, training: Floats, rows: Integers) -> Floats:
        """The signal at these rows of the training data."""
        return self.signal[rows]


@dataclass(frozen=True)
class JoiningExpert(GraphExpert):
    """A signal on a neighbourhood graph, which a new row joins by the graph's own rule.

    The row gets edges to its nearest rows and from the rows that would count it among theirs.
    Its value is then the one that its line of the linear system asks for.
    """

    radii: Floats  # (n_rows,) how far each row's neighbourhood reaches
    outward: Floats  # (n_rows, n_classes) what each row passes along an edge of weight 1
    mean: Floats  # (n_classes,)

    def at_new_rows(self, training: Floats, points: Floats) -> Floats:
        """The signal at `points`, (n_rows, n_classes)."""
        training, starts = untied(training), range(0, len(points), _JOINED_AT_ONCE)
        return np.concatenate(
            [self._join(training, points[at : at + _JOINED_AT_ONCE]) for at in starts]
        )

    def _join(self, training: Floats, points: Floats) -> Floats:
        # In many dimensions a central row is a neighbour of rows that are far down its own list.
        further = min(15 * training.shape[1], 200)
        found = find_neighbours(training, self.n_neighbors + further, points)
        radii = self.radii[found.indices]
        weights = local_weights(found.distances, radii) * (found.distances < radii)
        weights[:, : self.n_neighbors] += local_weights(found.distances[:, : self.n_neighbors])
        weights /= np.sqrt(weights.sum(axis=1, keepdims=True))
        return self.mean + _gather(weights, found.indices, self.outward)


def _gather(weights: Floats, indices: Integers, values: Floats) -> Floats:
    starts = np.arange(len(indices) + 1) * indices.shape[1]
    edges = (weights.ravel(), indices.ravel(), starts)
    return np.asarray(sparse.csr_array(edges, shape=(len(indices), len(values))) @ values)


Expert = KernelExpert | GraphExpert
