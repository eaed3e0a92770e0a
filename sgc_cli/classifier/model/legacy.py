"""What only the models and pickles of earlier releases need."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from sgc_cli.arrays import Floats
from sgc_cli.classifier.data.rows import Rows
from sgc_cli.classifier.model.experts import Expert, Sum
from sgc_cli.classifier.probabilities import softmax


def format_1_probabilities(
    members: Iterable[tuple[Expert, float, float]], exponent: float, training: Rows, rows: Rows
) -> Floats:
    """The weighted mean of each expert's softmax(sharpness · signal), raised to the exponent."""
    mean = sum(
        weight * softmax(Sum([(expert, sharpness)], training).at_new_rows(rows))
        for expert, sharpness, weight in members
    )
    return softmax(exponent * np.log(np.maximum(mean, 1e-30)))


def format_1_rows(table: Any, reduction: Floats) -> Rows:
    """Wide sparse features were replaced by their products with these axes."""
    return Rows(np.asarray(table @ reduction))


def format_2_probabilities(shares: Floats) -> Floats:
    """There was no ramp, and no correction by checks."""
    return softmax(shares)


def split_pickle(state: dict[str, Any], names: Sequence[str]) -> tuple[Any, dict[str, Any]]:
    """Before 0.2, each part of the fitted state stood on the estimator. Gives the rest and them."""
    rest = {"preprocessing_": None} | state
    return rest, {name: rest.pop(f"_{name}", None) for name in names}
