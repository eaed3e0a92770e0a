"""How the error falls as labels are added, and what one more round of them should bring.

The classifier is fitted again on a quarter and on half of the labels. No true classes are at hand
to score those fits, so the full fit's calibrated probabilities stand in for them. The forecast
extends the curve as a power law, error ∝ labels^−β, from the error that is left once the rows to
label next are settled.
"""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from sgc_cli.arrays import UNLABELLED, Integers
from sgc_cli.classifier.estimator import SignedGraphClassifier
from sgc_cli.classifier.judging.estimates import risks
from sgc_cli.columns.preprocessing import Encoded
from sgc_cli.datasets.load import Dataset
from sgc_cli.errors import SgcError

_SHARES = (0.25, 0.5)
_OTHER_ROWS = 3_000  # budget: the unlabelled rows that the smaller fits get


@dataclass(frozen=True)
class LearningCurve:
    """Estimated errors on the unlabelled rows. The last point is the fit itself."""

    labels: list[int]
    errors: list[float]
    next_labels: int
    next_error: float  # the forecast with that many labels

    @property
    def gain(self) -> float:
        """The share of the error that the next round should remove."""
        return 1 - self.next_error / self.errors[-1]


def learning_curve(
    classifier: SignedGraphClassifier,
    dataset: Dataset,
    links: dict[str, Any],
    suggested: Integers,
    count: int,
) -> LearningCurve | None:
    """`count` labels are to come, among them the dataset's rows `suggested`.

    None if the error is unknown, or the labels are too few to do without half of them.
    """
    error, random = classifier.estimated_error_, np.random.default_rng(0)
    labelled = random.permutation(np.flatnonzero(dataset.labels != UNLABELLED))
    others = np.flatnonzero((dataset.labels == UNLABELLED) & ~classifier.audited_)
    if not (error > 0 and len(others)):
        return None
    risk = risks(classifier.confidence_[others], error)
    left = risk[~np.isin(others, suggested)]
    judged = np.sort(random.permutation(len(others))[:_OTHER_ROWS])
    others, risk = others[judged], risk[judged]
    chances = classifier.label_distributions_[others]
    best = np.eye(chances.shape[1], dtype=bool)[chances.argmax(axis=1)]
    rivals = np.where(best, 0, chances + 1e-12)
    truth = np.where(best, 1 - risk[:, None], rivals * (risk / rivals.sum(axis=1))[:, None])

    sizes, errors = [], []
    for share in _SHARES:
        shown = labelled[: round(share * len(labelled))]
        with suppress(SgcError):  # too few classes or groups
            guesses = _guesses(classifier, dataset, links, shown, others)
            missed = 1 - truth[np.arange(len(others)), guesses].mean()
            sizes.append(len(shown))
            errors.append(float(missed + error - risk.mean()))
    if not sizes:
        return None
    sizes, errors = [*sizes, len(labelled)], [*errors, error]
    slope = np.log(errors[-2] / error) / np.log(sizes[-1] / sizes[-2])
    # Few labels may show a flat curve by chance, or because learning has not yet set in.
    slope = max(slope, np.sqrt(len(classifier.classes_) / sizes[-1]))
    forecast = left.mean() * (1 + count / sizes[-1]) ** -slope if len(left) else 0.0
    return LearningCurve(sizes, errors, sizes[-1] + count, float(forecast))


def _guesses(
    classifier: SignedGraphClassifier,
    dataset: Dataset,
    links: dict[str, Any],
    shown: Integers,
    others: Integers,
) -> Integers:
    """For the `others`, by a fit that has only the labels of the rows `shown`."""
    # Pairs and edges name the rows by their numbers, so with those all rows stay.
    rows = np.arange(len(dataset.labels)) if links else np.union1d(shown, others)
    checked, state = dataset.people.checked, dataset.preprocessing
    labels = np.where(checked == UNLABELLED, dataset.labels, checked)[rows]
    table = Encoded(dataset.features[rows], state) if state.features else None
    groups = None if dataset.groups is None else dataset.groups[rows]
    smaller = clone(classifier).set_params(max_error=None, class_weight=None, verbose=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The full fit has given its own.
        smaller.fit(
            table, np.where(np.isin(rows, shown), labels, UNLABELLED), groups=groups, **links
        )
    guesses = smaller.transduction_[np.searchsorted(rows, others)]
    return np.asarray(np.searchsorted(classifier.classes_, guesses))
