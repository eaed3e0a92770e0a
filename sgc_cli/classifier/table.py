"""From X as a caller gives it to the rows that the classifier works on."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from sklearn.utils.validation import validate_data

from sgc_cli.columns.frames import Encoded, encode_rows, encode_training

if TYPE_CHECKING:
    from sgc_cli.columns.preprocessing import Preprocessing

_NUMBERS: dict[str, Any] = {"accept_sparse": "csr", "dtype": np.float64}


def training_table(model: Any, X: Any) -> tuple[Any, "Preprocessing | None"]:
    """A matrix of numbers, and how it was encoded if X was anything else.

    Sets the model's `n_features_in_` and `feature_names_in_`.
    """
    if isinstance(X, Encoded):
        return validate_data(model, X.features, **_NUMBERS), X.preprocessing
    if _is_plain(X):
        return validate_data(model, X, **_NUMBERS), None
    encoded = encode_training(X)
    validate_data(model, X, skip_check_array=True)
    return encoded.features, encoded.preprocessing


def new_table(model: Any, X: Any, medians: Any) -> Any:
    """New rows as the model's were encoded. A model without an encoding fills gaps by `medians`."""
    if isinstance(X, Encoded):
        return X.features
    encoding = model.preprocessing_
    if encoding is not None and not _is_encoded(X, encoding):
        if not hasattr(X, "columns") and np.ndim(X) == 2 and encoding.label is None:
            validate_data(model, X, skip_check_array=True, reset=False)
        return encode_rows(X, encoding)
    table = validate_data(model, X, **_NUMBERS, reset=False, ensure_all_finite="allow-nan")
    if sparse.issparse(table) and np.isnan(table.data).any():
        table = table.copy()
        table.data = np.where(np.isnan(table.data), medians[table.indices], table.data)
    elif not sparse.issparse(table) and np.isnan(table).any():
        table = np.where(np.isnan(table), medians, table)
    return table


def _is_plain(X: Any) -> bool:
    """Whether X holds numbers without gaps, or is no table at all, which scikit-learn explains."""
    if sparse.issparse(X):
        return True
    if any(getattr(kind, "kind", "") in ("M", "m") for kind in getattr(X, "dtypes", ())):
        return False
    try:
        array = np.asarray(X)
        if array.ndim != 2 or array.dtype.kind in "biuc":
            return True
        return array.dtype.kind not in "Mm" and not np.isnan(array.astype(float, copy=False)).any()
    except (TypeError, ValueError):
        return False


def _is_encoded(X: Any, encoding: "Preprocessing") -> bool:
    """A model from `sgc train` also takes the matrix that `load_dataset` gives."""
    names = set(map(str, getattr(X, "columns", ())))
    named = all(feature.column in names for feature in encoding.features)
    from_file = encoding.label is not None
    return from_file and not named and _is_plain(X) and np.shape(X)[1:] == (encoding.width,)
