"""Laplacians for the tests of the bounds."""

import numpy as np
from scipy import sparse

from sgc_cli.graph.laplacian import laplacian


def random_laplacian(seed, n_nodes, degree=4.0, negative_share=0.3, n_parts=1):
    """Weights from 1e-2 to 1e3 in size, and no edge between the parts."""
    rng = np.random.default_rng(seed)
    shape = (n_nodes, n_nodes)
    weights = 10 ** rng.uniform(-2, 3, shape) * np.where(rng.random(shape) < negative_share, -1, 1)
    part = rng.integers(n_parts, size=n_nodes)
    present = (rng.random(shape) < degree * n_parts / n_nodes) & (part[:, None] == part)
    upper = np.triu(weights * present, 1)
    return laplacian(sparse.csr_array(upper + upper.T))


def from_edges(n_nodes, edges):
    first, second, weights = zip(*edges, strict=True)
    upper = sparse.csr_array((weights, (first, second)), (n_nodes, n_nodes), dtype=float)
    return laplacian(upper + upper.T)
