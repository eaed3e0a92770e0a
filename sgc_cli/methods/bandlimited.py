"""Graph-Bandlimited (Narang, Gadde and Ortega 2013).

With the normalised Laplacian L, labels on S determine any signal whose frequencies lie below
ω = √λmin((L²)[U,U]). D^(1/2) y is fitted on S by least squares with those eigenvectors.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import linalg

from sgc_cli.arrays import UNLABELLED, Floats, Mask
from sgc_cli.graph.laplacian import degrees, normalised_adjacency
from sgc_cli.graph.weights import PositiveGraph
from sgc_cli.limits import require_dense
from sgc_cli.methods.contract import Method, Outcome, Problem, parameters_from
from sgc_cli.methods.graph_rows import graph_key, graph_outcome, shared_graph
from sgc_cli.paper.decisions import one_versus_rest
from sgc_cli.paper.settings import GraphSettings


@dataclass(repr=False, eq=False, kw_only=True)
class Settings(GraphSettings):
    cutoff: Annotated[float, Field(gt=0, le=1)] = 1.0  # the share of ω that is used
    keep_labels: bool = True  # interpolate the unlabelled rows only, or replace the labels too


def interpolator(graph: PositiveGraph, labelled: Mask, cutoff: float = 1.0) -> Floats:
    """The matrix that maps a signal's values on the labelled rows to its values on all rows."""
    laplacian = np.eye(len(labelled)) - normalised_adjacency(graph.matrix).toarray()
    root = np.sqrt(degrees(graph.matrix))
    column = np.cumsum(labelled) - 1
    result = np.zeros((len(labelled), np.count_nonzero(labelled)))
    # A component without labels would force ω = 0 on all the others.
    for component in np.unique(graph.components[labelled]):
        nodes = np.flatnonzero(graph.components == component)
        known = labelled[nodes]
        block = laplacian[np.ix_(nodes, nodes)]
        values, vectors = linalg.eigh(block, driver="evd", check_finite=False)
        omega = np.inf if known.all() else linalg.svdvals(block[:, ~known])[-1]
        # An eigenvector that vanishes on S has exactly ω; the margin keeps it out on any BLAS.
        band = vectors[:, : max(1, np.searchsorted(values, cutoff * omega - 1e-9))]
        fit = band @ np.linalg.pinv(band[known], rcond=1e-8)
        result[np.ix_(nodes, column[nodes[known]])] = fit * root[nodes[known]] / root[nodes, None]
    return result


def run(problem: Problem, settings: Settings) -> Outcome:
    require_dense(len(problem.labels), "graph-bandlimited")
    graph = shared_graph(problem, settings)
    labelled = problem.labels != UNLABELLED
    matrix = problem.shared.get(
        ("band-limited interpolator", graph_key(settings), settings.cutoff, labelled.tobytes()),
        lambda: interpolator(graph, labelled, settings.cutoff),
    )
    given = one_versus_rest(problem.labels, problem.n_classes)[labelled]
    scores = matrix @ given
    if settings.keep_labels:
        scores[labelled] = given
    # Labels that cancel leave rounding error, whose sign must not pick a class.
    return graph_outcome(problem, graph, scores.round(10))


METHOD = Method("graph-bandlimited", "Graph-Bandlimited", parameters_from(Settings), run)
