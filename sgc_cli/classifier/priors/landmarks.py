"""Gaussian-process regression through landmark rows (Nyström), at a cost in step with the labels.

With C the covariances of the labels with the landmarks, and K those among the landmarks:

    minimise over c:   Σ b_i ‖y_i − (C c)_i‖²  +  μ cᵀKc
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.model.experts import Expert
from sgc_cli.classifier.priors.gaussian_process import Kernel, KernelExpert
from sgc_cli.classifier.search.candidates import Candidate, as_fitted
from sgc_cli.classifier.settings import options
from sgc_cli.classifier.spaces.learned import outnumbered
from sgc_cli.classifier.spaces.scaled import Space
from sgc_cli.graph.complete import Products
from sgc_cli.solve.low_rank import solve_low_rank
from sgc_cli.threads import map_blocks

SMOOTHINGS = (0.002, 0.02, 0.25, 2.0, 15.0)  # a wide grid, as one decomposition serves them all
_GROUP_FOLDS = 4  # a multiple of a learned space's folds
_BLOCK_ROWS, _SMALL_TABLE = 2_048, 2**21


class LandmarkSolver:
    """The candidates of a kernel, with leave-one-out scores. It repeats none of its work."""

    def __init__(self, task: Task) -> None:
        self.task, precision = task, task.features.precision
        self._points = points = cache(lambda space: space(task.features[task.labels.rows]))
        self._products = cache(lambda space, count: _products(points(space), count, precision))
        self._solved: dict[tuple[Kernel, int], list[Candidate]] = {}

    def __call__(self, kernel: Kernel, count: int) -> list[Candidate]:
        if (kernel, count) not in self._solved:
            self._solved[kernel, count] = self._solve(kernel, count)
        return self._solved[kernel, count]

    def _solve(self, kernel: Kernel, count: int) -> list[Candidate]:
        task, labels = self.task, self.task.labels
        smoothings, rows = options(task.settings.smoothing, SMOOTHINGS), labels.rows[:count]
        spaces = [kernel.space] if outnumbered(task) else kernel.space.folds
        out_of_fold = np.empty((len(smoothings), *task.targets.shape))
        experts: list[list[Expert]] = [[] for _ in smoothings]
        for fold, space in enumerate(spaces):
            own, judged = kernel._replace(space=space), task.units % len(spaces) == fold
            columns, square = self._covariances(*own, count)
            solutions = solve_low_rank(columns, square, labels.weights, task.targets, smoothings)
            for step, (coefficients, scores) in enumerate(solutions):
                out_of_fold[step, judged] = scores[judged]
                experts[step].append(KernelExpert(*own, rows, coefficients))
            # Leaving out a whole group has no cheap closed form here, so groups go by folds.
            for part in range(fold, _GROUP_FOLDS if task.blocks else 0, len(spaces)):
                hidden = task.units % _GROUP_FOLDS == part
                weights = labels.weights * ~hidden
                without = solve_low_rank(columns, square, weights, task.targets, smoothings)
                out_of_fold[:, hidden] = [scores[hidden] for _, scores in without]
        choices = [kernel.choices(each) | {"landmarks": len(rows)} for each in smoothings]
        # With this many labels the wrong ones average out, and a refit would double the time.
        return [
            Candidate(kernel.space, named, scores, as_fitted(*fitted))
            for named, scores, fitted in zip(choices, out_of_fold, experts, strict=True)
        ]

    def _covariances(
        self, space: Space, kind: str, bandwidth: float, count: int
    ) -> tuple[Callable[[slice], Floats], Floats]:
        """C for any block of labels, and K."""
        points = self._points(space)
        landmarks, (n_labels, width) = points[:count], points.shape
        square = Products.of(landmarks, landmarks).kernel(kind, bandwidth)
        # Products of wide points are costly, so they are kept unless they outgrow the points.
        stored = points.nnz if sparse.issparse(points) else n_labels * width
        if 2 * width < count or n_labels * count > max(2 * stored, _SMALL_TABLE):
            return lambda rows: Products.of(points[rows], landmarks).kernel(kind, bandwidth), square
        products = self._products(space, count)
        return lambda rows: products[rows].kernel(kind, bandwidth), square


def _products(points: Any, count: int, precision: type) -> Products:
    landmarks = points[:count]
    parts = map_blocks(
        lambda rows: Products.of(points[rows], landmarks, precision), points.shape[0], _BLOCK_ROWS
    )
    return Products(
        np.concatenate([part.table for part in parts]),
        np.concatenate([part.point_squares for part in parts]),
        parts[0].anchor_squares,
    )
