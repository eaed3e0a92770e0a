"""P = L on a sparse graph, with weight c on every row and target zero on the unlabelled ones.

The solution is linear in the labels, so one solve gives each fold's part of it, and a label is
judged by the other folds' parts. It serves graphs of any size.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from sgc_cli.arrays import Floats
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.model.experts import GraphExpert
from sgc_cli.classifier.priors.graphs import RowGraph
from sgc_cli.classifier.search.candidates import Candidate, as_fitted
from sgc_cli.classifier.settings import options
from sgc_cli.graph.laplacian import normalised_adjacency
from sgc_cli.solve.iterative import IterativeSystem

TOLERANCE = 1e-2  # only which class leads matters, and that settles early


def shifts(task: Task) -> Sequence[float]:
    """Falling values of c. The first reaches a few labels from any row, however sparse they are."""
    first = 2 * len(task.labels) / len(task.features)
    return options(task.settings.shift, [max(first / 5**step, 1e-4) for step in range(3)])


def cost(task: Task, degree: float, shift: float) -> float:
    """Of one solve. The further labels spread, the more steps conjugate gradients take."""
    return 1e6 + (2 + 2.2 / shift**0.5) * step_cost(task, degree)


def step_cost(task: Task, degree: float) -> float:
    """Of one step of conjugate gradients, for every fold and class."""
    return len(task.features) * (degree + 15) * (3 + task.n_folds * task.n_classes / 8)


def spread_candidates(
    task: Task, graph: RowGraph, shifts: Sequence[float]
) -> Iterator[list[Candidate]]:
    """The candidates of each shift in turn. Each solve starts from the one before."""
    labels, n_rows, n_classes = task.labels, len(task.features), task.n_classes
    free = not (task.blocks or task.settings.shift or task.settings.power)
    found = [_one_step(task, graph)] if free else []
    n_folds, power = task.n_folds, task.settings.power or 1
    sources = np.zeros((n_rows, n_folds * n_classes), dtype=np.float32)
    sources[labels.rows, task.folds * n_classes + labels.classes] = labels.weights
    system = spreading_system(graph)
    for shift in shifts:
        task.report(f"spreading labels, shift {shift:.2g}")
        signal = sources
        for _ in range(power):
            signal = system.solve(np.full(n_rows, 1 + shift), signal)
        parts = signal.reshape(n_rows, n_folds, n_classes)
        total = np.einsum("ifc->ic", parts)
        others = (total[labels.rows] - parts[labels.rows, task.folds]) * (n_folds / (n_folds - 1))
        floor = 0.1 * float(np.abs(others).sum(axis=1).mean()) or 1.0
        expert = GraphExpert(graph.space, graph.n_neighbors, _shares(total, floor))
        choices = graph.choices | {"shift": shift, "power": power, "solver": "conjugate gradients"}
        yield [*found, Candidate(graph.space, choices, _shares(others, floor), as_fitted(expert))]
        found = []


def spreading_system(graph: RowGraph, tolerance: float = TOLERANCE) -> IterativeSystem:
    """Solved with a weight of 1 + c on every row, it applies (1 + c) (L + cI)⁻¹."""
    # L + cI = (1 + c) I − A. Moving I from the prior to the weights saves a copy of the graph.
    prior = normalised_adjacency(graph.weights).astype(np.float32, copy=False)
    prior.data *= -1
    return IterativeSystem(prior, tolerance)


def _one_step(task: Task, graph: RowGraph) -> Candidate:
    """The limit of a large c: the neighbours' vote. Without self-loops it needs no folds."""
    labels, sources = task.labels, np.zeros((len(task.features), task.n_classes), dtype=np.float32)
    sources[labels.rows, labels.classes] = labels.weights
    mass = graph.weights @ sources
    signal = _shares(mass, 0.1 * float(np.abs(graph.weights.data).sum()) / len(mass) or 1.0)
    expert = GraphExpert(graph.space, graph.n_neighbors, signal)
    choices = graph.choices | {"solver": "one step"}
    return Candidate(graph.space, choices, signal[labels.rows], as_fitted(expert))


def _shares(mass: Floats, floor: float) -> Floats:
    """Each class's share of what reached a row, centred; near zero where little did."""
    mean = np.einsum("ic->i", mass)[:, None] / mass.shape[1]
    return np.asarray((mass - mean) / (np.einsum("ic->i", np.abs(mass))[:, None] + floor))
