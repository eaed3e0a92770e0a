"""The objective's linear system by conjugate gradients, for graphs too large to factorise."""

import warnings

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats, Sparse
from sgc_cli.errors import SgcWarning
from sgc_cli.solve.direct import DirectSystem
from sgc_cli.solve.objective import System
from sgc_cli.threads import map_blocks

DIRECT_ROWS = 2_000  # in many dimensions a factor fills in, and costs as much as a dense one
_BLOCK_ROWS = 2**16


def sparse_system(prior: Sparse, tolerance: float = 1e-8) -> System:
    """A factorisation for a small prior, conjugate gradients for a large one."""
    if prior.shape[0] <= DIRECT_ROWS:
        return DirectSystem(prior)
    return IterativeSystem(prior, tolerance)


class IterativeSystem:
    """Jacobi-preconditioned conjugate gradients on all signals at once, in the prior's precision.

    With A = diag(weights) + P and M = diag(A), it stops when rᵀM⁻¹r ≤ tolerance² · bᵀM⁻¹b for
    every signal. Each solve starts from the last, as the steps of IRLS are close together.
    SciPy's `cg` takes one signal on one thread, and here the matrix product is the whole cost.
    """

    def __init__(self, prior: Sparse, tolerance: float = 1e-8, max_steps: int = 5_000) -> None:
        self.tolerance, self.max_steps = tolerance, max_steps
        self.residuals: list[float] = []
        self._diagonal = prior.diagonal()
        self._blocks = [
            _rows(prior, start, start + _BLOCK_ROWS)
            for start in range(0, prior.shape[0], _BLOCK_ROWS)
        ]
        self._last: Floats | None = None

    def solve(self, weights: Floats, targets: Floats) -> Floats:
        """The x with (diag(weights) + P) x = diag(weights) targets."""
        precision = self._diagonal.dtype
        shift = weights.astype(precision)[:, None]
        diagonal = self._diagonal[:, None] + shift
        inverse = np.divide(1, diagonal, out=np.zeros_like(diagonal), where=diagonal > 0)
        residual = shift * targets.astype(precision, copy=False)
        start = np.maximum(_dots(residual, inverse * residual), np.finfo(precision).tiny)
        signal, image = np.zeros_like(residual), np.empty_like(residual)

        def multiply(vector: Floats) -> Floats:
            def block(rows: slice) -> Floats:
                image[rows] = self._blocks[rows.start // _BLOCK_ROWS] @ vector
                image[rows] += shift[rows] * vector[rows]
                return _dots(vector[rows], image[rows])

            return np.asarray(sum(map_blocks(block, len(vector), _BLOCK_ROWS)))

        if self._last is not None and self._last.shape == signal.shape:
            signal += self._last
            multiply(signal)
            residual -= image
        direction = inverse * residual
        energy = _dots(residual, direction)

        def advance(rows: slice) -> Floats:
            signal[rows] += length * direction[rows]
            residual[rows] -= length * image[rows]
            np.multiply(inverse[rows], residual[rows], out=image[rows])
            return _dots(residual[rows], image[rows])

        self.residuals = [float(np.sqrt((energy / start).max()))]
        while self.residuals[-1] > self.tolerance and len(self.residuals) <= self.max_steps:
            length = _ratio(energy, multiply(direction))
            previous = energy
            energy = np.asarray(sum(map_blocks(advance, len(signal), _BLOCK_ROWS)))
            direction *= _ratio(energy, previous)
            direction += image
            self.residuals.append(float(np.sqrt((energy / start).max())))
        if self.residuals[-1] > self.tolerance:
            warnings.warn(
                f"conjugate gradients stopped after {self.max_steps} steps at a relative residual "
                f"of {self.residuals[-1]:.1e}; the result is approximate",
                SgcWarning,
                stacklevel=2,
            )
        self._last = signal
        return signal


def _rows(matrix: Sparse, start: int, stop: int) -> Sparse:
    pointers = matrix.indptr[start : stop + 1]
    entries = slice(pointers[0], pointers[-1])
    return sparse.csr_array(
        (matrix.data[entries], matrix.indices[entries], pointers - pointers[0]),
        shape=(len(pointers) - 1, matrix.shape[1]),
    )


def _dots(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", left, right))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """Zero for a signal that is already solved."""
    return np.asarray(np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0))
