"""Small steps on tables of class probabilities, (n_rows, n_classes)."""

import numpy as np

from sgc_cli.arrays import Floats


def softmax(scores: Floats) -> Floats:
    """Over the last axis. Classes are few, and NumPy reduces a short axis slowly."""
    columns = np.moveaxis(scores, -1, 0).astype(np.float64, order="C")
    columns -= columns.max(axis=0)
    np.exp(columns, out=columns)
    columns /= columns.sum(axis=0)
    return np.moveaxis(columns, 0, -1)


def sharpen(probabilities: Floats, exponent: float) -> Floats:
    """Probabilities raised to a power, summing to 1 again."""
    return softmax(exponent * np.log(np.maximum(probabilities, 1e-30)))


def normalise(masses: Floats) -> Floats:
    """Rows scaled to sum to 1."""
    return np.asarray(masses / np.einsum("ic->i", masses)[:, None])
