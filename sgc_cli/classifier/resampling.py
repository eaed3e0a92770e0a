"""Noticing scikit-learn's cross-validation where it would silently change what a fit is told.

It gives an estimator no sign of itself, so the signs are read from its frames on the stack.
"""

import inspect
import warnings
from collections.abc import Iterator, Sequence, Sized
from typing import Any

from sgc_cli.arrays import UNLABELLED
from sgc_cli.columns.classes import encode_labels
from sgc_cli.errors import SgcError, SgcWarning

_MODULE = "sklearn.model_selection._validation"


def refuse_silent_changes(pair_lists: Sequence[Any], marker: Any) -> None:
    """Raise if rows were renumbered under the pairs, or labels were under the mark for "none".

    Warn if rows without a label will be scored, which lowers every fit's score alike.
    """
    has_pairs = any(isinstance(pairs, Sized) and len(pairs) for pairs in pair_lists)
    for variables in _callers():
        if has_pairs and "train" in variables and "X" in variables:
            table = variables["X"]
            n_rows = table.shape[0] if hasattr(table, "shape") else len(table)
            if list(variables["train"]) != list(range(n_rows)):
                raise SgcError(
                    "cannot_link and must_link name rows by number, and cross-validation has "
                    "renumbered the rows. Hide each fold's labels instead, and keep all the rows"
                )
        if hasattr(variables.get("le"), "classes_"):
            _check_numbering(list(variables["le"].classes_), marker)
        scored = "test" in variables and _is_plain_metric(variables.get("scorer"))
        if scored and _lacks_labels(variables.get("y"), marker, variables["test"]):
            warnings.warn(
                "this scoring counts rows without a label as mistakes; pass cv=LabelledKFold()",
                SgcWarning,
                stacklevel=3,
            )


def _check_numbering(values: list[Any], marker: Any) -> None:
    """For probabilities, cross_val_predict numbers the distinct values of y from 0."""
    advice = "Use method='predict', or fit on the folds of LabelledKFold yourself"
    if (marker is not None and marker in values) or _lacks_labels(values, marker, slice(None)):
        raise SgcError(
            f"cross_val_predict has turned the mark of an unlabelled row into a class. {advice}"
        )
    if marker in range(len(values)):
        raise SgcError(
            f"cross_val_predict has turned a class into {marker!r}, the mark of an unlabelled "
            f"row. {advice}"
        )


def _lacks_labels(y: Any, marker: Any, rows: Any) -> bool:
    try:
        return bool((encode_labels(y, len(y), marker)[1][rows] == UNLABELLED).any())
    except (TypeError, ValueError):  # the y of an outer estimator, or one that `fit` explains
        return False


def _is_plain_metric(scorer: Any) -> bool:
    """Whether it is one of scikit-learn's metrics. A caller's own may know of unlabelled rows."""
    scorers = getattr(scorer, "_scorers", {"": scorer}).values()
    homes = [getattr(getattr(each, "_score_func", None), "__module__", "") for each in scorers]
    return any(home.startswith("sklearn.metrics") for home in homes)


def _callers() -> Iterator[dict[str, Any]]:
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_globals.get("__name__") == _MODULE:
            yield frame.f_locals
        frame = frame.f_back
