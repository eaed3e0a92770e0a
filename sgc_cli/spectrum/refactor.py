"""LDLᵀ factors of a sparse symmetric matrix whose diagonal keeps changing."""

import numpy as np
import qdldl
from scipy import sparse

from sgc_cli.arrays import Floats, Sparse


class DiagonalUpdates:
    """Solves with matrix + diag(d) for one d after another, on one symbolic factorisation.

    There is no pivoting, so a solve needs matrix + diag(d) to be positive definite.
    """

    def __init__(self, matrix: Sparse) -> None:
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        size = matrix.shape[0]
        nodes = np.arange(size)
        rows = np.repeat(nodes, np.diff(matrix.indptr))
        below = matrix.indices < rows
        # By symmetry the lower triangle's rows are the upper triangle's columns. Each ends with
        # its diagonal entry, which is stored even where it is zero.
        starts = np.concatenate([[0], np.cumsum(np.bincount(rows[below], minlength=size) + 1)])
        self._places = starts[1:] - 1
        places = np.arange(np.count_nonzero(below)) + rows[below]
        indices, data = np.empty(starts[-1], dtype=np.int64), np.empty(starts[-1])
        indices[places], data[places] = matrix.indices[below], matrix.data[below]
        indices[self._places] = nodes
        # qdldl converts anything but a csc_matrix, at more than the cost of factorising.
        self._upper = sparse.csc_matrix((data, indices, starts), shape=matrix.shape)
        self._diagonal = matrix.diagonal()
        self._solver: qdldl.Solver = None

    def factorise(self, added: Floats | float) -> None:
        self._upper.data[self._places] = self._diagonal + added
        if self._solver is None:
            self._solver = qdldl.Solver(self._upper, upper=True)
        else:
            self._solver.update(self._upper, upper=True)

    def is_definite(self, added: Floats | float) -> bool:
        """Factorise anew, and say whether every pivot is positive."""
        try:
            self.factorise(added)
        except (RuntimeError, ValueError):  # a pivot of exactly zero
            return False
        return bool((self._solver.factors()[1] > 0).all())

    def solve(self, right: Floats) -> Floats:
        """The solution for a vector, or for each column of a matrix."""
        if right.ndim == 1:
            return np.asarray(self._solver.solve(right))
        if right.shape[1] == 1:
            return self.solve(right[:, 0])[:, None]
        return np.array([self._solver.solve(column) for column in right.T]).T
