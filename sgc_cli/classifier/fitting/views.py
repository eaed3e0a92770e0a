"""Which priors run on which view of the rows.

Without a given graph, the only view is the table itself. A graph adds more:

    edges, blocks   the graph itself, as a Laplacian or as a block model
    smoothed        the features, smoothed over the graph. It suits edges that join like with like
    beside          each row's features beside its neighbours' means and its degrees, by sign and
                    by direction. It suits any edges
    the readings    of priors/embedding.py, which turn the edges into points
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats, Sparse
from sgc_cli.classifier.data.rows import Rows
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.model.experts import Expert, GraphExpert, mean_signal
from sgc_cli.classifier.priors import kernels, poisson, selftaught, smoothness
from sgc_cli.classifier.priors.context import Search
from sgc_cli.classifier.priors.contract import Prior
from sgc_cli.classifier.priors.embedding import readings
from sgc_cli.classifier.priors.graphs import RowGraph
from sgc_cli.classifier.priors.registry import allowed_priors
from sgc_cli.classifier.search.budget import Contender, pooled, spend
from sgc_cli.classifier.search.candidates import Candidate
from sgc_cli.classifier.search.prior_weights import VIEW_WEIGHTS, prior_weight
from sgc_cli.classifier.spaces.scaled import fit_space, spread_axes
from sgc_cli.graph.propagation import neighbour_mean, smoothed

# Settling would draw the classes to equal sizes, and those of a graph's nodes seldom are.
_UNSETTLED = replace(poisson.PRIOR, steps=partial(poisson.steps, may_settle=False))
_ON_POINTS = [kernels.PRIOR, smoothness.PRIOR, _UNSETTLED]


class _View(NamedTuple):
    weight: float
    search: Search
    priors: list[Prior]
    choices: dict[str, Any]  # what its candidates report of it


def find_candidates(search: Search) -> tuple[list[Candidate], list[float]]:
    """The candidates that the budget pays for, and their prior weights."""
    entries = [(view, each) for view in _views(search) for each in _contenders(view)]
    spend(search.task, [contender for _, contender in entries])
    groups = []
    for view, contender in entries:
        found = contender.candidates
        if view.search is not search:
            found = [_on_nodes(search.graph(), view, each) for each in found]
        groups.append((contender.prior_weight, found))
    return pooled(groups)


def _contenders(view: _View) -> list[Contender]:
    """The view's weight is divided among its priors."""
    task = view.search.task
    several = len(view.priors) > 1  # a view's only prior is tried with any number of labels
    weights = [prior_weight(task, each.family) if several else 1 for each in view.priors]
    return [
        prior.contender(view.search, view.weight * weight / sum(weights))
        for prior, weight in zip(view.priors, weights, strict=True)
        if weight
    ]


def _views(search: Search) -> Iterator[_View]:
    task, settings = search.task, search.task.settings
    blocks = [each for each in allowed_priors(settings) if each.family == "blocks"]
    priors = [each for each in allowed_priors(settings) if each not in blocks]
    if task.graph is None:
        yield _View(1, search, priors, {})
        return
    yield _View(VIEW_WEIGHTS["edges"], search, [each for each in priors if each.on_graph], {})
    # If a negative edge means "another class", half of the edges or more are negative, unless one
    # class has most nodes. The nearer a graph comes to that, the likelier is the block model.
    edges = search.graph().weights.data
    signed = min(2 * np.count_nonzero(edges < 0) / max(len(edges), 1), 1) ** 3
    yield _View(VIEW_WEIGHTS["blocks"] + signed * VIEW_WEIGHTS["signed blocks"], search, blocks, {})

    def derived(table: Floats, **fixed: Any) -> Search:
        chosen = replace(settings, feature_weights=None, **fixed)
        rows = Rows(table)
        return Search(replace(task, features=rows, graph=None, directed=None, settings=chosen))

    on_features = [each for each in priors if not each.on_graph]
    if task.has_features and on_features:
        yield _View(VIEW_WEIGHTS["own"], search, on_features, {})
        # The words' axes have the right scale as they are.
        plain = {"scaling": settings.scaling or "none", "metric": settings.metric or "euclidean"}
        for name, table in _spread_features(task, task.graph):
            spread = derived(table, **(plain if task.features.only_words else {}))
            yield _View(VIEW_WEIGHTS[name], spread, on_features, {"features": name})
            if name == "smoothed" and task.features.only_words and selftaught.PRIOR in priors:
                yield _View(
                    VIEW_WEIGHTS["selftaught"], spread, [selftaught.PRIOR], {"features": name}
                )
    if settings.allows("embedding", ()) and (task.graph.nnz or task.directed is not None):
        for name, table in readings(task):
            points = derived(table, prior=None, scaling="none", metric="euclidean")
            # Its clusters are already tight, so a graph of them would add nothing.
            on_points = [kernels.PRIOR] if name == "plain" else _ON_POINTS
            yield _View(VIEW_WEIGHTS[name], points, on_points, {"reading": name})


def _spread_features(task: Task, graph: Sparse) -> Iterator[tuple[str, Floats]]:
    task.report("spreading features over the graph")
    rows, settings = task.features, task.settings
    scaling = settings.scaling or ("none" if rows.only_words else "log")
    space = fit_space(rows.sample().dense, scaling, "euclidean", settings.feature_weights)
    points = space.reduced(rows.sample(), spread_axes(rows))(rows)
    yield "smoothed", smoothed(graph, points)
    columns = [points]
    ways = [graph] if task.directed is None else [task.directed, sparse.csr_array(task.directed.T)]
    for edges in ((sign * way).maximum(0) for way in ways for sign in (1, -1)):
        if edges.nnz:
            near, degree = neighbour_mean(edges, points), np.log1p(np.diff(edges.indptr))[:, None]
            # The degree gets the spread of an average column.
            degree = (degree - degree.mean()) / (degree.std() or 1.0) / np.sqrt(points.shape[1])
            columns += [near, neighbour_mean(edges, near), degree]
    yield "beside", np.hstack(columns)


def _on_nodes(graph: RowGraph, view: _View, candidate: Candidate) -> Candidate:
    """A new row has no line in the view's table, so it is placed as for any given graph."""

    def refit(weights: Floats, targets: Floats) -> list[Expert]:
        signal = mean_signal(candidate.refit(weights, targets), view.search.task.features)
        return [GraphExpert(graph.space, graph.n_neighbors, signal)]

    choices = candidate.describe()
    if "reading" in view.choices:
        choices = candidate.choices | {"prior": "embedding", "fit": candidate.choices["prior"]}
    choices |= view.choices | {"graph": "given"}
    return replace(candidate, space=graph.space, choices=choices, refit=refit)
