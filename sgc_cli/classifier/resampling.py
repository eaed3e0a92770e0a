"""Noticing scikit-learn's cross-validation where it would silently change what a fit is told.

It gives an estimator no sign of itself, so the signs are read from its frames on the stack.
"""

import inspect
from collections.abc import Iterator
from typing import Any

from sgc_cli.errors import SgcError

_MODULE = "sklearn.model_selection._validation"


def refuse_silent_changes(has_pairs: bool, marker: Any) -> None:
    """Raise if rows were renumbered under the pairs, or the mark for "no label" became a class."""
    for variables in _callers():
        if has_pairs and "train" in variables and "X" in variables:
            table = variables["X"]
            n_rows = table.shape[0] if hasattr(table, "shape") else len(table)
            if list(variables["train"]) != list(range(n_rows)):
                raise SgcError(
                    "cannot_link and must_link name rows by number, and cross-validation has "
                    "renumbered the rows. Hide each fold's labels instead, and keep all the rows"
                )
        if marker is not None and marker in list(getattr(variables.get("le"), "classes_", ())):
            raise SgcError(
                f"cross_val_predict has turned {marker!r}, the mark of an unlabelled row, into a "
                "class. Use method='predict', or fit on the folds of LabelledKFold yourself"
            )


def _callers() -> Iterator[dict[str, Any]]:
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_globals.get("__name__") == _MODULE:
            yield frame.f_locals
        frame = frame.f_back
