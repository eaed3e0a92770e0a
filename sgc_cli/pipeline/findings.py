"""What training found out about a table."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sgc_cli.arrays import Floats, Integers, Mask
from sgc_cli.classifier.auditing import Audit
from sgc_cli.methods.contract import Outcome


@dataclass(frozen=True)
class Estimate:
    """How often a fit errs: on the true classes, or for another method, on hidden labels."""

    error: float
    interval: tuple[float, float]  # 90%
    baseline: float  # the error of always guessing the commonest class
    recall: Floats  # (n_classes,)
    recall_intervals: Floats  # (n_classes, 2)
    fair: bool = True  # whether it rests on rows that are like the unlabelled ones

    def mean_recall(self) -> tuple[float, float, float, float] | None:
        """The mean over the k classes that have a recall, its interval, and a guess's 1/k.

        The classes are judged on different rows, so their margins add in squares.
        """
        known = np.isfinite(self.recall)
        if (count := int(known.sum())) < 2:
            return None
        margins = self.recall_intervals[known] - self.recall[known, None]
        below, above = (np.linalg.norm(margins, axis=0) / count).tolist()
        mean = float(self.recall[known].mean())
        return mean, mean - below, mean + above, 1 / count


@dataclass(frozen=True)
class Findings:
    """What training found out. None stands for what the method cannot tell."""

    method: str
    choices: dict[str, Any]
    outcome: Outcome
    label_quality: Floats  # low means likely wrong; NaN where there is no label or no estimate
    suspects: Integers  # the rows whose label is probably wrong, the worst first
    estimate: Estimate | None
    probabilities: Floats | None = None
    wrong_probability: Floats | None = None
    noise_rate: float | None = None
    confusions: Floats | None = None  # expected counts of labels, [true class, given label]
    n_copies: int = 0
    novel: Mask | None = None
    # The rows whose label a person should read and has not yet, the worst first.
    doubtful: Integers = field(default_factory=lambda: np.empty(0, dtype=int))
    n_disputed: int = 0  # the unchecked labels that the other rows make less likely than not
    noise_interval: tuple[float, float] | None = None
    annotators: pd.DataFrame | None = None  # votes and accuracy, the least accurate first
    audit: Audit | None = None
    # The answers from a review that the fit disputes. They stand, and are asked once more.
    disputed: Integers = field(default_factory=lambda: np.empty(0, dtype=int))
    trusts_labels: bool = False

    def main_confusions(self, most: int) -> list[tuple[int, int, int]]:
        """The true class, the given label and the count of the commonest kinds of wrong label."""
        if self.confusions is None:
            return []
        return commonest_confusions(self.confusions, most)


def commonest_confusions(counts: Floats | Integers, most: int) -> list[tuple[int, int, int]]:
    """The row, the column and the count of the largest entries off the diagonal, from 1 up."""
    wrong = np.where(np.eye(len(counts), counts.shape[1]) > 0, 0, counts)
    order = np.argsort(-wrong, axis=None, kind="stable")[:most]
    places = zip(*np.unravel_index(order, wrong.shape), strict=True)
    return [(int(a), int(b), round(float(wrong[a, b]))) for a, b in places if wrong[a, b] >= 1]
