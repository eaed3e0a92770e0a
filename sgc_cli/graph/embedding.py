"""The leading eigenvectors and singular vectors of a graph."""

from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh
from sklearn.preprocessing import normalize

from sgc_cli.arrays import Floats, Sparse
from sgc_cli.graph.laplacian import normalised_adjacency
from sgc_cli.graph.subspace import leading_basis, product_with

# Budget. A fixed number of steps costs in step with the edges, and finds the vectors that stand
# out. Of a crowd of nearly equal ones it gives a mixture, which serves as well.
_STEPS, _SPARE_VECTORS = 8, 10
_DENSE_SHARE = 0.25  # from here a dense matrix is the smaller and the faster one
_DENSE_NODES = 500  # up to here a dense solver is as fast, and it needs no start
_TOLERANCE = 1e-4


def regularised(weights: Sparse) -> Any:
    """A = (D_out + τ)^(−1/2) W (D_in + τ)^(−1/2), in single precision.

    The degrees sum absolute weights, and τ is their mean (Qin and Rohe, 2013). Without τ the
    leading vectors of a sparse graph sit on a few dangling nodes.
    """
    result = sparse.csr_array(
        (np.abs(weights.data, dtype=np.float32), weights.indices, weights.indptr), weights.shape
    )
    left, right = ((each + each.mean()) ** -0.5 for each in (result.sum(1), result.sum(0)))
    result.data[:] = weights.data
    result.data *= np.repeat(left, np.diff(weights.indptr))
    result.data *= right[weights.indices]
    return result.toarray() if weights.nnz > _DENSE_SHARE * len(left) ** 2 else result


def eigenpairs(weights: Sparse, count: int) -> tuple[Floats, Floats]:
    """Of a symmetric graph's A: the eigenvalues of the largest size, falling, and their vectors."""
    product = product_with(regularised(weights))
    basis = leading_basis(product, product, _basis_shape(weights, count), _STEPS)
    values, turns = linalg.eigh(basis.T @ product(basis, np.empty_like(basis)))
    kept = np.sort(np.argsort(-np.abs(values), kind="stable")[:count])[::-1]
    return values[kept], basis @ turns[:, kept]


def singular_triplets(weights: Sparse, count: int) -> tuple[Floats, Floats, Floats]:
    """U, the largest singular values s, and V, where A ≈ U diag(s) Vᵀ."""
    matrix = regularised(weights)
    forth, back = product_with(matrix), product_with(matrix.T)
    basis = leading_basis(forth, back, _basis_shape(weights, count), _STEPS)
    right, values, turns = linalg.svd(back(basis, np.empty_like(basis)), full_matrices=False)
    return basis @ turns[:count].T, values[:count], right[:, :count]


def spectral_points(weights: Sparse, count: int) -> Floats:
    """The rows, at length 1, of the leading eigenvectors without τ; zero for a node without edges.

    These are converged, which takes ever more steps as a graph grows.
    """
    matrix, size = normalised_adjacency(sparse.csr_array(weights + weights.T)), weights.shape[0]
    if size <= max(_DENSE_NODES, 2 * count) or not matrix.nnz:
        vectors = linalg.eigh(matrix.toarray())[1][:, -count:]
    else:
        start = np.random.default_rng(0).random(size)
        vectors = eigsh(matrix, count, which="LA", v0=start, tol=_TOLERANCE)[1]
    return np.asarray(normalize(vectors * (np.diff(matrix.indptr) > 0)[:, None]))


def _basis_shape(weights: Sparse, count: int) -> tuple[int, int]:
    return weights.shape[0], min(count + _SPARE_VECTORS, weights.shape[0])
