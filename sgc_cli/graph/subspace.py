"""The leading subspace of a large matrix, by subspace iteration (Halko and others, 2011).

scikit-learn's `randomized_range_finder` finds the same one. On a graph that outgrows the cache it
takes twice as long, as it waits for memory and factors a fresh copy of the basis at each step.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import linalg, sparse
from sklearn.utils import gen_batches

from sgc_cli.arrays import Floats, Sparse

# Writes a matrix times its first argument into the second, and returns that.
Product = Callable[[Floats, Floats], Floats]

_BLOCK_ROWS = 4_096  # budget: the processor's cache holds this many rows of a basis
_LEAST_SQUARE = 1e-14  # of the longest direction's square: the rest is single precision's rounding


def product_with(matrix: Sparse | Floats) -> Product:
    """SciPy's sparse product waits for each row of the table in turn. This one first gathers the
    rows that a block of the matrix needs, which the processor does many at a time.
    """
    if isinstance(matrix, np.ndarray):
        return lambda table, out: np.matmul(matrix, table, out=out)
    matrix = sparse.csr_array(matrix)
    cuts = np.searchsorted(matrix.indptr, np.arange(0, matrix.nnz, _BLOCK_ROWS))
    cuts = np.unique(np.r_[0, cuts, matrix.shape[0]])
    blocks = []
    for first, last in pairwise(cuts):
        block = matrix[first:last]
        parts = block.data, np.arange(block.nnz, dtype=block.indptr.dtype), block.indptr
        weights = sparse.csr_array(parts, shape=(last - first, block.nnz))
        blocks.append((slice(first, last), weights, block.indices))

    def product(table: Floats, out: Floats) -> Floats:
        table = np.ascontiguousarray(table)
        for rows, weights, needed in blocks:
            out[rows] = weights @ table.take(needed, axis=0)
        return out

    return product


def leading_basis(forth: Product, back: Product, shape: tuple[int, int], steps: int) -> Floats:
    """Orthonormal columns that span (A Aᵀ)^steps A Ω, for a square A and a random Ω of this shape.

    `forth` multiplies by A, and `back` by Aᵀ.
    """
    basis, spare = np.empty(shape, dtype=np.float32), np.empty(shape, dtype=np.float32)
    random = np.random.RandomState(0)
    for rows in gen_batches(len(basis), _BLOCK_ROWS):
        basis[rows] = random.normal(size=basis[rows].shape)
    for product in [forth, back] * steps + [forth]:
        basis, spare = _whiten(product(basis, spare)), basis
    del spare
    # Whitening leaves short columns where the matrix has too low a rank to fill them.
    return np.ascontiguousarray(linalg.qr(basis, mode="economic", check_finite=False)[0])


def _whiten(basis: Floats) -> Floats:
    """In place: the same span in orthonormal columns, so that the leading one drowns no other."""
    blocks = [basis[rows] for rows in gen_batches(len(basis), _BLOCK_ROWS)]
    exact = (block.astype(float) for block in blocks)
    squares, axes = linalg.eigh(sum(each.T @ each for each in exact))
    turn = (axes / np.sqrt(np.maximum(squares, _LEAST_SQUARE * squares[-1]))).astype(np.float32)
    for block in blocks:
        block[:] = block @ turn
    return basis
