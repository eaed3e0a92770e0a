"""What the graph methods have in common: their graph and their outcome."""

import numpy as np
from scipy import sparse

from sgc_cli.arrays import UNLABELLED, Floats, Sparse
from sgc_cli.graph.laplacian import degrees
from sgc_cli.graph.weights import PositiveGraph, positive_graph
from sgc_cli.methods.contract import Outcome, Problem
from sgc_cli.paper.decisions import (
    best_classes,
    commonest_class,
    margins,
    warn_unreachable,
)
from sgc_cli.paper.settings import GraphSettings


def graph_key(settings: GraphSettings) -> tuple[int, float, tuple[float, ...] | None]:
    return settings.n_neighbors, settings.bandwidth, settings.feature_weights


def shared_graph(problem: Problem, settings: GraphSettings) -> PositiveGraph:
    """The positive graph, built once for all methods and noise levels of a trial."""
    key = graph_key(settings)
    return problem.shared.get(
        ("positive graph", key), lambda: positive_graph(problem.features, *key)
    )


def random_walk(weights: Sparse) -> Sparse:
    """D⁻¹W, which leaves constant signals as they are."""
    return sparse.csr_array(sparse.diags_array(1 / degrees(weights)) @ weights)


def signal_outcome(problem: Problem, scores: Floats, threshold: float = 0.0) -> Outcome:
    """The outcome of one-versus-rest scores on the scale of ±1."""
    margin = margins(scores)
    predictions = best_classes(scores, commonest_class(problem.labels))
    return Outcome(predictions, np.minimum(margin, 1), margin < threshold)


def graph_outcome(
    problem: Problem, graph: PositiveGraph, scores: Floats, threshold: float = 0.0
) -> Outcome:
    """As `signal_outcome`. Rows that reach no label get a warning and a confidence of zero."""
    unreachable = graph.unreachable(problem.labels != UNLABELLED)
    warn_unreachable(unreachable)
    return signal_outcome(problem, np.where(unreachable[:, None], 0, scores), threshold)
