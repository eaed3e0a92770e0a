"""Rows that the graph cuts off from every label."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from sgc_cli.arrays import Mask, Sparse
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.priors.registry import allowed_priors
from sgc_cli.classifier.spaces.reach import Reach


def unreachable_rows(task: Task, graphs: list[Sparse], reach: Reach, linked: Sparse | None) -> Mask:
    """Rows in a component that has no label.

    A graph also falls apart where rows merely crowd. So while another graph or a fully connected
    prior can speak for a component, it counts only if it is out of reach of every labelled row.
    """
    priors = allowed_priors(task.settings)
    graphs_only = not task.has_features or all(prior.on_graph for prior in priors)
    if not graphs:
        return np.zeros(len(task.features), dtype=bool)
    labelled, features = task.labels.rows, task.features.dense
    everywhere = np.full(len(task.features), graphs_only)
    remote = np.zeros_like(everywhere)
    for graph in graphs:
        edges = graph if linked is None else abs(graph) + linked
        # The graph is symmetric, so strong components are the ordinary ones, without a transpose.
        n_components, component = connected_components(edges, connection="strong")
        reached = np.zeros(n_components, dtype=bool)
        reached[component[labelled]] = True
        rows = np.flatnonzero(~reached[component])
        everywhere &= ~reached[component]
        if len(rows):
            near = reach.remoteness(features[labelled], features[rows]) <= 1
            reached[component[rows[near]]] = True
            remote |= ~reached[component]
    return np.asarray(everywhere | remote)
