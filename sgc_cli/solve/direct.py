"""Direct solvers for (diag(weights) + P) x = diag(weights) targets."""

import numpy as np
from scipy import linalg

from sgc_cli.arrays import Floats, Sparse
from sgc_cli.spectrum.refactor import DiagonalUpdates, FailedSolve

# Added to a prior that is flat, up to rounding, in directions that the labels may not fix.
RIDGE = 1e-10


class DirectSystem:
    """A sparse symmetric prior. The ordering and the symbolic factorisation are made once.

    The matrix must be positive definite: each part of the graph needs a label or a shift.
    """

    def __init__(self, prior: Sparse) -> None:
        self._factors = DiagonalUpdates(prior)

    def solve(self, weights: Floats, targets: Floats) -> Floats:
        self._factors.factorise(weights)
        return self._factors.solve(weights[:, None] * targets)


class DenseSystem:
    """A dense symmetric prior, as the minimum-norm perturbation gives."""

    def __init__(self, prior: Floats) -> None:
        self._prior = prior

    def solve(self, weights: Floats, targets: Floats) -> Floats:
        matrix = self._prior.copy()
        matrix[np.diag_indices_from(matrix)] += weights
        try:
            factor = linalg.cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        except linalg.LinAlgError as error:
            raise FailedSolve from error
        signal: Floats = linalg.cho_solve(factor, weights[:, None] * targets, check_finite=False)
        return signal
