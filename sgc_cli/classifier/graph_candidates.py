"""Candidates whose prior is (L + cI)^p on a sparse graph, L being its normalised Laplacian.

With negative edges L is the signed Laplacian, which is never indefinite.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse

from sgc_cli.arrays import Floats, Sparse
from sgc_cli.classifier.calibration import judge
from sgc_cli.classifier.experts import Expert, GraphExpert, JoiningExpert
from sgc_cli.classifier.settings import options
from sgc_cli.classifier.spaces import Space
from sgc_cli.classifier.task import Candidate, Task
from sgc_cli.graph.laplacian import degrees, normalised_adjacency
from sgc_cli.solve.covariance import CovarianceSystem
from sgc_cli.solve.iterative import DIRECT_ROWS, IterativeSystem
from sgc_cli.solve.objective import minimise

SHIFT = 0.03
POWERS = (1, 3)
SMOOTHINGS = (0.1, 1.0)
_SCARCE_LABELS = 0.05  # a share of the rows
_MOST_COLUMNS = 1_000
_MOST_COVARIANCES = 2_000_000
_MOST_SPREAD_VALUES = 4_000_000
_SPREAD_TOLERANCE = 1e-2  # only which class leads matters, and that settles early


@dataclass(frozen=True)
class Network:
    """A weight matrix, and how a new row would be joined to it."""

    weights: Sparse
    space: Space
    n_neighbors: int
    choices: dict[str, Any]
    radii: Floats | None = None  # of the neighbourhoods, unless the graph was given


def has_exact_scores(task: Task) -> bool:
    """Whether the prior's covariance with each labelled row is affordable."""
    n_columns = len(task.anchors)
    return n_columns <= _MOST_COLUMNS and n_columns * len(task.features) <= _MOST_COVARIANCES


def graph_candidates(task: Task, network: Network) -> Iterator[Candidate]:
    """The candidates on one graph."""
    return (_exact_candidates if has_exact_scores(task) else _spread_candidates)(task, network)


def _exact_candidates(task: Task, network: Network) -> Iterator[Candidate]:
    settings = task.settings
    weights, targets = task.on_anchors(np.ones(len(task.rows)))
    identity = sparse.eye_array(len(task.features), format="csr")
    laplacian = identity - normalised_adjacency(network.weights)
    powers = options(settings.power, POWERS)
    # A free mean would let both ends of a negative edge take the same class.
    offset = float(network.weights.data.min(initial=0) >= 0)

    def build(columns: Floats, outward: Floats, smoothing: float, trust: Floats) -> list[Expert]:
        system = CovarianceSystem(columns[task.anchors], smoothing, task.anchor_links)
        minimise(system, targets, task.on_anchors(trust)[0])
        dual = system.coefficients
        fields = network.space, network.n_neighbors, columns @ dual
        if network.radii is None:
            return [GraphExpert(*fields)]
        passed = outward @ dual / np.sqrt(degrees(network.weights))[:, None]
        return [JoiningExpert(*fields, network.radii, passed, offset * dual.sum(axis=0))]

    # Scarce labels must spread further. They also say too little about which prior is right, and
    # only a graph can learn from the unlabelled rows, so graphs are then favoured.
    share = len(task.anchors) / len(task.features)
    scarce = share < _SCARCE_LABELS
    shifts = (max(share / 10, 1e-4), SHIFT) if scarce else (SHIFT,)
    for shift in options(settings.shift, shifts):
        outward = np.zeros(())
        for power, columns in enumerate(_inverse_powers(task, laplacian, shift, max(powers)), 1):
            # At a new row, (1 + c) u_p = u_(p−1) + what the edges bring of u_p, and u_0 = 0.
            outward = (outward + columns) / (1 + shift)
            if power not in powers:
                continue
            scale = len(task.anchors) / np.trace(columns[task.anchors])
            columns, scaled = scale * columns + offset, scale * outward
            for smoothing in options(settings.smoothing, SMOOTHINGS):
                system = CovarianceSystem(columns[task.anchors], smoothing, task.anchor_links)
                minimise(system, targets, weights)
                choices = {"shift": shift, "power": power, "smoothing": smoothing}
                yield Candidate(
                    (network.space,),
                    network.choices | choices,
                    system.held_out,
                    partial(build, columns, scaled, smoothing),
                    favour=4.0 if scarce and shift == shifts[0] else 1.0,
                )


def _inverse_powers(task: Task, laplacian: Sparse, shift: float, count: int) -> Iterator[Floats]:
    """The anchors' columns of (L + cI)⁻¹, (L + cI)⁻², and so on."""
    n_rows = laplacian.shape[0]
    columns: Floats = np.zeros((n_rows, len(task.anchors)))
    columns[task.anchors, np.arange(len(task.anchors))] = 1
    factor = None
    if n_rows <= DIRECT_ROWS:
        # For this many right-hand sides a dense factor is faster than a sparse one.
        factor = linalg.cho_factor(laplacian.toarray() + shift * np.eye(n_rows), overwrite_a=True)
    for _ in range(count):
        if factor is None:
            columns = IterativeSystem(laplacian, 1e-6).solve(np.full(n_rows, shift), columns)
        else:
            columns = linalg.cho_solve(factor, columns, check_finite=False)
        yield columns


def _spread_candidates(task: Task, network: Network) -> Iterator[Candidate]:
    """The objective with weight c on every row and target zero on the unlabelled ones.

    Its solution is linear in the labels, so one solve gives each fold's part of it, and a label
    is judged by the other folds' parts. c falls, and labels spread further, while that pays.
    """
    n_rows, n_classes = len(task.features), task.n_classes
    n_folds = int(np.clip(_MOST_SPREAD_VALUES // (n_rows * n_classes), 2, 10))
    folds = np.arange(len(task.rows)) % n_folds
    sources = np.zeros((n_rows, n_folds * n_classes), dtype=np.float32)
    sources[task.rows, folds * n_classes + task.labels] = 1
    # L + cI = (1 + c) I − A. Moving I from the prior to the weights saves a copy of the graph.
    prior = normalised_adjacency(network.weights).astype(np.float32, copy=False)
    prior.data *= -1
    system = IterativeSystem(prior, _SPREAD_TOLERANCE)
    # The first shift reaches a few labels from any row, however sparse they are.
    first = 2 * len(task.rows) / n_rows
    best = -np.inf
    for shift in options(task.settings.shift, [max(first / 5**step, 1e-4) for step in range(3)]):
        task.report(f"spreading labels, shift {shift:.2g}")
        signal = sources
        for _ in range(task.settings.power or 1):
            signal = minimise(system, signal, np.full(n_rows, 1 + shift)).signal
        parts = signal.reshape(n_rows, n_folds, n_classes)
        total = np.einsum("ifc->ic", parts)
        others = (total[task.rows] - parts[task.rows, folds]) * (n_folds / (n_folds - 1))
        floor = 0.1 * float(np.abs(others).sum(axis=1).mean()) or 1.0
        expert = GraphExpert(network.space, network.n_neighbors, _shares(total, floor))
        choices = {
            "shift": shift,
            "power": task.settings.power or 1,
            "solver": "conjugate gradients",
        }
        candidate = Candidate(
            (network.space,),
            network.choices | choices,
            _shares(others, floor),
            partial(lambda fitted, trust: [fitted], expert),
        )
        yield candidate
        previous, best = best, judge(task, [candidate]).likelihoods[0]
        if best <= previous:
            return


def _shares(mass: Floats, floor: float) -> Floats:
    """Each class's share of what reached a row, centred; near zero where little did."""
    mean = np.einsum("ic->i", mass)[:, None] / mass.shape[1]
    return np.asarray((mass - mean) / (np.einsum("ic->i", np.abs(mass))[:, None] + floor))
