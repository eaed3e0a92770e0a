"""Candidates whose prior lives on the fully connected graph."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from sgc_cli.arrays import Floats
from sgc_cli.classifier.experts import Expert, KernelExpert
from sgc_cli.classifier.settings import options
from sgc_cli.classifier.task import Candidate, Task, View
from sgc_cli.graph.complete import Products
from sgc_cli.solve.covariance import CovarianceSystem
from sgc_cli.solve.low_rank import solve_low_rank
from sgc_cli.solve.objective import minimise

# Points have a mean square length of 1, so these bandwidths suit any data.
BANDWIDTHS = {
    "gaussian": (2.6, 1.3, 0.6),
    "exponential": (1.0,),
    "linear": (1.0,),
    "radial": (1.0,),
}
SMOOTHINGS = (0.02, 0.25, 2.0)
_LANDMARK_SMOOTHINGS = (0.002, *SMOOTHINGS, 15.0)
TRENDS = ("linear", "radial")


def kernel_shapes(task: Task) -> list[tuple[str, float]]:
    """The kinds and bandwidths that the settings leave open."""
    settings = task.settings
    return [
        (kind, bandwidth)
        for kind in settings.priors()
        if kind in BANDWIDTHS
        for bandwidth in options(None if kind in TRENDS else settings.bandwidth, BANDWIDTHS[kind])
    ]


def exact_candidates(task: Task, view: View, kind: str, bandwidth: float) -> Iterator[Candidate]:
    """A candidate for each smoothing, with exact leave-one-out scores."""
    # A trend has too few degrees of freedom for the least smoothing to differ from the next.
    smoothings = options(task.settings.smoothing, SMOOTHINGS[1:] if kind in TRENDS else SMOOTHINGS)
    held_out = np.empty((len(smoothings), *task.targets.shape))
    weights, targets = task.on_anchors(np.ones(len(task.rows)))
    for fold, covariance in enumerate(_covariances(task, view, kind, bandwidth)):
        for scores, smoothing in zip(held_out, smoothings, strict=True):
            system = CovarianceSystem(covariance, smoothing, task.anchor_links)
            minimise(system, targets, weights)
            scores[fold :: len(view)] = system.held_out[fold :: len(view)]

    def build(smoothing: float, trust: Floats) -> list[Expert]:
        experts: list[Expert] = []
        for space, covariance in zip(view, _covariances(task, view, kind, bandwidth), strict=True):
            system = CovarianceSystem(covariance, smoothing, task.anchor_links)
            minimise(system, targets, task.on_anchors(trust)[0])
            experts.append(KernelExpert(space, kind, bandwidth, task.anchors, system.coefficients))
        return experts

    for scores, smoothing in zip(held_out, smoothings, strict=True):
        yield Candidate(
            view, _choices(kind, bandwidth, smoothing), scores, partial(build, smoothing)
        )


def landmark_candidates(
    task: Task, view: View, kind: str, bandwidth: float, n_landmarks: int
) -> Iterator[Candidate]:
    """The same through landmarks, at a cost that grows in step with the number of labels."""
    (space,) = view
    points = space(task.features[task.rows])
    landmarks = points[:n_landmarks]
    smoothings = options(task.settings.smoothing, _LANDMARK_SMOOTHINGS)
    solutions = solve_low_rank(
        lambda rows: Products.of(points[rows], landmarks).kernel(kind, bandwidth),
        Products.of(landmarks, landmarks).kernel(kind, bandwidth),
        np.ones(len(points)),
        task.targets,
        smoothings,
    )
    for smoothing, (coefficients, held_out) in zip(smoothings, solutions, strict=True):
        expert = KernelExpert(space, kind, bandwidth, task.rows[:n_landmarks], coefficients)
        choices = _choices(kind, bandwidth, smoothing) | {"landmarks": len(landmarks)}
        yield Candidate(view, choices, held_out, partial(_as_fitted, expert))


def _as_fitted(expert: Expert, trust: Floats) -> list[Expert]:
    # With this many labels the wrong ones average out, and a second solve would double the time.
    return [expert]


def _covariances(task: Task, view: View, kind: str, bandwidth: float) -> Iterator[Floats]:
    return (task.anchor_products(space).kernel(kind, bandwidth) for space in view)


def _choices(kind: str, bandwidth: float, smoothing: float) -> dict[str, Any]:
    shape = {} if kind in TRENDS else {"bandwidth": bandwidth}
    return {"prior": kind, **shape, "smoothing": smoothing}
