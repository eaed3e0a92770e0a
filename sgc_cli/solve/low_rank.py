"""The objective for a covariance seen through a few landmark rows (Nyström), for many labels."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg

from sgc_cli.arrays import Floats
from sgc_cli.threads import map_blocks

_BLOCK_ENTRIES = 2**18
_MOST_BLOCKS_AT_ONCE = 8


def solve_low_rank(
    columns: Callable[[slice], Floats],
    landmarks: Floats,
    weights: Floats,
    targets: Floats,
    smoothings: Sequence[float],
) -> list[tuple[Floats, Floats]]:
    """For each μ, the c that minimises Σ b_i ‖y_i − (C c)_i‖² + μ cᵀ K c, and the held-out C c.

    `columns(rows)` gives those rows of C, the covariances with the landmarks; only blocks are held.
    `landmarks` is K, the covariances among them. One decomposition serves every μ.
    """
    n_rows, size = len(targets), len(landmarks)
    block = max(_BLOCK_ENTRIES // size, size)
    gram, moments = np.zeros((size, size)), np.zeros((size, targets.shape[1]))
    for start in range(0, n_rows, block * _MOST_BLOCKS_AT_ONCE):

        def accumulate(part: slice, start: int = start) -> tuple[Floats, Floats]:
            rows = slice(start + part.start, start + part.stop)
            root = np.sqrt(weights[rows, None])
            design = columns(rows) * root
            return design.T @ design, design.T @ (targets[rows] * root)

        count = min(block * _MOST_BLOCKS_AT_ONCE, n_rows - start)
        for square, moment in map_blocks(accumulate, count, block):
            gram += square
            moments += moment

    # Near or equal landmarks make K singular; the jitter stays above the Gram matrix's rounding.
    jitter = max(1e-6, 1e-12 * np.trace(gram) / min(smoothings))
    spectrum, basis = linalg.eigh(gram, landmarks + jitter * np.eye(size), check_finite=False)
    gains = 1 / (np.maximum(spectrum, 0)[:, None] + np.asarray(smoothings))
    spectral = gains[:, :, None] * (basis.T @ moments)[:, None, :]

    coefficients = np.tensordot(basis, spectral, axes=1)
    # A leverage is a small correction, so single precision serves, at twice the speed. Taking out
    # the columns' means first keeps the products from cancelling.
    means = landmarks.mean(axis=0)
    rough_basis, shift = basis.astype(np.float32), (means @ basis).astype(np.float32)
    rough_gains = gains.astype(np.float32)

    def leave_out(rows: slice) -> Floats:
        design = columns(rows)
        fitted = np.tensordot(design, coefficients, axes=1)
        turned = np.subtract(design, means, dtype=np.float32) @ rough_basis
        turned += shift
        leverage = np.square(turned, out=turned) @ rough_gains * weights[rows, None]
        leverage = np.minimum(leverage, 1 - 1e-4)[:, :, None]
        return np.asarray((fitted - leverage * targets[rows, None]) / (1 - leverage))

    held_out = np.concatenate(map_blocks(leave_out, n_rows, block))
    return [(coefficients[:, step].copy(), held_out[:, step]) for step in range(len(smoothings))]
