"""The neighbourhood graph of the self-tuned classifier, whose bandwidth follows the density."""

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats, Integers, Sparse


def untied(points: Floats) -> Floats:
    """Points of about unit length, each moved by a fixed hair's breadth.

    Rounded and categorical data have many equally near neighbours. Rounding error would choose
    among them, so results would change with the unit of the features and with the BLAS.
    """
    moved = np.random.default_rng(0).random(points.shape)
    moved *= 1e-5
    moved += points
    return moved


def local_weights(distances: Floats, radius: Floats | None = None) -> Floats:
    """exp(−2 d² / r²) for each row's neighbours; r is the distance to the last, unless given."""
    radius = distances[:, -1:] if radius is None else radius
    ratio = distances / np.where(radius > 0, radius, 1)
    ratio *= ratio
    ratio *= -2
    return np.asarray(np.exp(ratio, out=ratio))


def local_graph(distances: Floats, indices: Integers, precision: type = np.float64) -> Sparse:
    """The symmetric weights: an edge that both ends choose counts twice."""
    n_rows, count = indices.shape
    index_type = np.int32 if 2 * indices.size < 2**31 else np.int64
    directed = sparse.csr_array(
        (
            local_weights(distances.astype(precision, copy=False)).ravel(),
            indices.astype(index_type).ravel(),
            np.arange(n_rows + 1, dtype=index_type) * count,
        ),
        shape=(n_rows, n_rows),
    )
    return sparse.csr_array(directed + directed.T)
