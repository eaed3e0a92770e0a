"""The smallest eigenvalue of a Laplacian, enclosed from both sides.

A Rayleigh quotient is never below λmin. By Sylvester's law of inertia, a shift λ is below λmin
exactly when the factorisation L − λI = UᵀDU has only positive pivots. Each such factorisation
also drives a few steps of shift-and-invert Lanczos, which suggest the next shift.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dstev
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from sgc_cli.arrays import Floats, Sparse
from sgc_cli.spectrum.refactor import DiagonalUpdates

# Eigenvalues closer than this share of the matrix's norm cannot be told apart in floating point.
ROUNDING = 64 * float(np.finfo(float).eps)
MAX_FRONT = 5_000
_LANCZOS_STEPS = 16


def can_factorise(laplacian: Sparse) -> bool:
    """Whether the factors will stay sparse, judged by the mean width of the matrix's envelope."""
    n_nodes = laplacian.shape[0]
    if n_nodes <= 2 * MAX_FRONT or laplacian.nnz <= 3.2 * n_nodes:  # small, or nearly a forest
        return True
    position = np.argsort(reverse_cuthill_mckee(laplacian, symmetric_mode=True))
    first = position.copy()
    entries = laplacian.tocoo()
    np.minimum.at(first, entries.row, position[entries.col])
    return bool((position - first).mean() <= MAX_FRONT)


def _dominant_vector(operator: Callable[[Floats], Floats], start: Floats) -> Floats:
    """A few Lanczos steps toward the top eigenvector. ARPACK takes longer to start up than this."""
    steps = min(_LANCZOS_STEPS, len(start))
    basis = np.empty((steps + 1, len(start)))
    basis[0] = start / np.sqrt(start @ start)
    diagonal, beside = np.zeros(steps), np.zeros(steps)
    for step in range(steps):
        vector, known = operator(basis[step]), basis[: step + 1]
        overlap = known @ vector
        vector -= overlap @ known
        vector -= (known @ vector) @ known
        diagonal[step], beside[step] = overlap[step], np.sqrt(vector @ vector)
        if beside[step] <= 1e-12 * diagonal[0]:
            break
        basis[step + 1] = vector / beside[step]
    mixtures = dstev(diagonal[: step + 1], beside[: max(step, 1)])[1]
    vector = mixtures[:, -1] @ known
    return vector / np.sqrt(vector @ vector)


def enclose(laplacian: Sparse, start: float, tolerance: float) -> tuple[float, float]:
    """(low, high) around λmin, with high − low ≤ tolerance · |high| + rounding.

    `laplacian` has a norm near 1; `start` is any lower bound.
    """
    low, high = start * 1.001 - 4 * ROUNDING, 0.0  # the constant vector has the eigenvalue 0
    factors = DiagonalUpdates(laplacian)
    factors.factorise(-low)
    vector = _dominant_vector(
        factors.solve, np.random.default_rng(0).standard_normal(laplacian.shape[0])
    )
    if vector @ (laplacian @ vector) > -ROUNDING and factors.is_definite(_grounding(laplacian)):
        return 0.0, 0.0
    while True:
        image = laplacian @ vector
        quotient = float(vector @ image)
        residual = float(np.linalg.norm(image - quotient * vector))
        high = min(high, quotient)
        # The quotient's error is about residual² / gap. A guess that is too bold costs one more
        # factorisation and nothing else.
        step = min(residual, 100 * residual**2 / max(high - low, ROUNDING))
        while high - low > (wanted := ROUNDING - tolerance * high):
            step = max(step, 0.9 * wanted)
            trial = max(high - step, (low + high) / 2)
            if factors.is_definite(-trial):
                low = trial
                break
            high, step = trial, max(8 * step, min(residual, 1000 * step))
        if high - low <= ROUNDING - tolerance * high:
            return low - ROUNDING, high
        vector = _dominant_vector(factors.solve, vector)


def _grounding(laplacian: Sparse) -> Floats:
    """1 at one node of each component.

    Adding it lifts at most one eigenvalue per component. So if the sum is definite, the only
    eigenvalues that were not positive are the components' zeros, and λmin is exactly 0.
    """
    component = connected_components(laplacian, directed=False)[1]
    shift = np.zeros(len(component))
    shift[np.unique(component, return_index=True)[1]] = 1
    return shift
