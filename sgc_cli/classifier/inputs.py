"""Sparse features and given graphs, made ready for tuning."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import randomized_svd

from sgc_cli.arrays import Floats, Sparse
from sgc_cli.errors import SgcError

_MOST_DENSE_VALUES = 50_000_000
_MOST_DENSE_FEATURES = 5_000
_AXES = 256


def fit_reduction(features: Any) -> Floats | None:
    """For sparse features too wide to expand: their leading singular axes, (n_features, n_axes)."""
    n_rows, n_features = features.shape
    fits = n_features <= _MOST_DENSE_FEATURES and n_rows * n_features <= _MOST_DENSE_VALUES
    if not sparse.issparse(features) or fits or n_features <= _AXES:
        return None
    return np.ascontiguousarray(randomized_svd(features, min(_AXES, n_rows), random_state=0)[2].T)


def dense(features: Any, reduction: Floats | None) -> Floats:
    """The features as an array, reduced if they were in training."""
    if reduction is not None:
        return np.asarray(features @ reduction)
    return np.asarray(features.toarray() if sparse.issparse(features) else features)


def check_graph(graph: Any, n_rows: int | None) -> Sparse:
    """A symmetric, finite weight matrix without self-loops. The caller's is left as it is."""
    try:
        weights = sparse.csr_array(graph, dtype=float, copy=True)
    except (TypeError, ValueError) as error:
        raise SgcError(f"graph must be a square matrix of weights: {error}") from error
    size = weights.shape[0] if n_rows is None else n_rows
    if weights.shape != (size, size):
        raise SgcError(f"graph has the shape {weights.shape}, but there are {size} rows")
    if not np.isfinite(weights.data).all():
        raise SgcError("graph has a weight that is NaN or infinite")
    weights.data /= np.abs(weights.data).max(initial=0) or 1.0
    skew = abs(weights - weights.T).tocoo()
    if skew.nnz and skew.data.max() > 1e-9:
        row, column = skew.row[skew.data.argmax()], skew.col[skew.data.argmax()]
        raise SgcError(
            f"graph is not symmetric: its weights at ({row}, {column}) and ({column}, {row}) "
            "differ; pass (graph + graph.T) / 2"
        )
    weights = sparse.csr_array((weights + weights.T) / 2 - sparse.diags_array(weights.diagonal()))
    weights.eliminate_zeros()
    return weights
