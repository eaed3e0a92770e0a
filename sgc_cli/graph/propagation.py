"""Values on the nodes of a graph, passed along its edges."""

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats, Sparse
from sgc_cli.graph.laplacian import degrees, normalised_adjacency


def neighbour_mean(weights: Sparse, values: Floats) -> Floats:
    """Each node's weighted mean over its neighbours, by positive edges; zero without any."""
    degree = degrees(weights)[:, None]
    return np.asarray(weights @ values / np.where(degree > 0, degree, 1))


def smoothed(weights: Sparse, values: Floats, steps: int = 10, restart: float = 0.1) -> Floats:
    """F ← (1 − restart) Â F + restart · X, where Â is the normalised graph with self-loops."""
    loops = sparse.eye_array(len(values)) * np.abs(weights.data).sum() / max(weights.nnz, 1)
    adjacency = (1 - restart) * normalised_adjacency(sparse.csr_array(weights + loops))
    result = values
    for _ in range(steps):
        result = adjacency @ result + restart * values
    return result
