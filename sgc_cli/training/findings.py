"""What training found out about a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sgc_cli.arrays import Floats, Integers, Mask
from sgc_cli.methods.contract import Outcome


@dataclass(frozen=True)
class Estimate:
    """How often a fit errs: on the true classes, or for another method, on hidden labels."""

    error: float
    interval: tuple[float, float]  # 90%
    baseline: float  # the error of always guessing the commonest class
    recall: Floats  # (n_classes,)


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
