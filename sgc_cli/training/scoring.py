"""Predictions beside the labels of a table that the model has not seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sgc_cli.arrays import UNLABELLED, Integers
from sgc_cli.methods.contract import Outcome

OTHER = "(another class)"


@dataclass(frozen=True)
class Score:
    """Rejected rows count by their best guess. A label that is no class counts as an error."""

    n_labelled: int
    error: float
    accepted_error: float  # among the rows that are not rejected; NaN if there is none
    recall: dict[str, float]  # for each class that has a labelled row
    confusion: pd.DataFrame  # counts; a row for each label and a column for each prediction


def score_outcome(outcome: Outcome, labels: Integers, classes: list[str]) -> Score | None:
    """None if no row has a label of one of the classes. `labels` are those of `match_labels`."""
    labelled = labels != UNLABELLED
    if not (labelled & (labels < len(classes))).any():
        return None
    counts = np.zeros((len(classes) + 1, len(classes)), dtype=int)
    np.add.at(counts, (labels[labelled], outcome.predictions[labelled]), 1)
    confusion = pd.DataFrame(counts, [*classes, OTHER], classes)
    wrong, accepted = outcome.predictions != labels, labelled & ~outcome.rejected
    totals = counts.sum(axis=1)
    return Score(
        int(labelled.sum()),
        float(wrong[labelled].mean()),
        float(wrong[accepted].mean()) if accepted.any() else np.nan,
        {name: float(counts[n, n] / totals[n]) for n, name in enumerate(classes) if totals[n]},
        confusion if totals[-1] else confusion.iloc[:-1],
    )
