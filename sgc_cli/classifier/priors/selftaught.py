"""A linear trend that also leans on what it makes of the unlabelled rows.

    minimise over x = A c:   Σ b_i ‖y_i − x_i‖²  +  γ Σ_unlabelled ‖q_j − x_j‖²  +  μ ‖c‖²

q is the previous round's x, sharpened, which moves the boundary to where rows are few. γ gives the
unlabelled rows together the weight of all the labels.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg

from sgc_cli.arrays import Floats
from sgc_cli.classifier.data.rows import SAMPLE_ROWS, Rows
from sgc_cli.classifier.model.experts import Expert, Reader
from sgc_cli.classifier.priors.context import Search
from sgc_cli.classifier.priors.contract import Prior
from sgc_cli.classifier.probabilities import softmax
from sgc_cli.classifier.search.budget import PRODUCT, Contender
from sgc_cli.classifier.search.candidates import Candidate
from sgc_cli.classifier.spaces.scaled import spread_axes

SMOOTHING = 2.0  # the middle of the linear kernel's grid
_TREND = 0.55  # about that kernel's scale, so that μ means the same; stored models depend on it
_SHARPNESS, _ROUNDS = 3.75, 2  # tuned; the sharpness is on scores of unit spread


@dataclass(frozen=True)
class TrendExpert(Expert):
    """A linear function of the points."""

    coefficients: Floats  # (n_dimensions + 1, n_classes)

    @classmethod
    def reader(cls, weighted: Sequence[tuple[Self, float]], training: Rows) -> Reader:
        coefficients = sum(share * each.coefficients for each, share in weighted)
        return lambda batch: _design(batch.points) @ coefficients


def steps(search: Search, contender: Contender) -> Iterator[float]:
    """One candidate, in the best space that owes nothing to the labels."""
    task, n_axes = search.task, spread_axes(search.task.features)
    width = min(task.features.dense.shape[1], n_axes)
    yield PRODUCT * width**2 * (SAMPLE_ROWS + task.n_folds * (len(task.labels) + 3 * width))
    space = search.label_free_spaces[0].reduced(task.features.sample(), n_axes)
    labelled, others = (
        _design(space(rows)) for rows in (task.features[task.labels.rows], task.features.sample())
    )
    smoothing, others_square = task.settings.smoothing or SMOOTHING, others.T @ others

    def solve(weights: Floats, targets: Floats) -> Floats:
        weighted = labelled.T * weights
        square = weighted @ labelled + smoothing * np.eye(len(weighted))
        coefficients = linalg.cho_solve(linalg.cho_factor(square), weighted @ targets)
        pull = weights.sum() / len(others)
        factor = linalg.cho_factor(square + pull * others_square)
        for _ in range(_ROUNDS):
            scores = others @ coefficients
            taught = softmax(_SHARPNESS * scores / (scores.std() or 1.0)) - 1 / task.n_classes
            coefficients = linalg.cho_solve(factor, weighted @ targets + pull * others.T @ taught)
        return np.asarray(coefficients)

    def refit(weights: Floats, targets: Floats) -> list[Expert]:
        return [TrendExpert(space, solve(weights, targets))]

    out_of_fold = np.empty(task.targets.shape)
    for fold in np.unique(task.folds):
        hidden = task.folds == fold
        out_of_fold[hidden] = labelled[hidden] @ solve(task.labels.weights * ~hidden, task.targets)
    choices = {"prior": "selftaught", "smoothing": smoothing}
    contender.candidates = [Candidate(space, choices, out_of_fold, refit)]


def _design(points: Floats) -> Floats:
    return np.c_[_TREND * points, np.ones(len(points))]


PRIOR = Prior("selftaught", {"selftaught": ("smoothing",)}, steps, {"trend": TrendExpert})
