"""From the caller's rows to a fit's own: copies merged, and in an order that suits the work."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sgc_cli.arrays import UNLABELLED, Integers
from sgc_cli.classifier.data.given import Given
from sgc_cli.classifier.data.graph import arranged, node_order
from sgc_cli.classifier.data.labels import Labels
from sgc_cli.classifier.data.pairs import Pairs
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.fitting.copies import originals
from sgc_cli.classifier.judging.annotators import consensus
from sgc_cli.classifier.settings import Settings
from sgc_cli.classifier.spaces.reach import Reach
from sgc_cli.graph.neighbours import TREE_DIMENSIONS, locality_order


@dataclass(frozen=True)
class Arrangement:
    """What was given, on the fit's own rows."""

    task: Task
    places: Integers  # of each of the caller's rows in the task
    pairs: Pairs | None


def arrange(
    given: Given,
    latest: Integers,
    settings: Settings,
    reach: Reach,
    seed: int,
    report: Callable[[str], None],
) -> Arrangement:
    """`latest` holds each row's checked class, or else its label."""
    answers, n_classes = given.answers, len(given.answers.classes)
    first, votes, groups = answers.labels, answers.votes, given.groups
    if votes is not None:  # the annotators' consensus takes the place of their majority
        first = np.where(given.trusted, first, consensus(votes, len(first), n_classes))
        latest = np.where(answers.checked == UNLABELLED, first, latest)
    order, places = _row_order(given, latest, reach)
    features = given.features if order is None else given.features[order]
    pairs = None if given.pairs is None else given.pairs.renumbered(places)
    graph, directed = arranged(given.graph, order)
    task = Task(
        features,
        _merged_labels(given, first, latest, places, seed),
        n_classes,
        settings,
        links=None if pairs is None else pairs.edges(len(features), n_classes),
        graph=graph,
        report=report,
        directed=directed,
        votes=None if votes is None else votes.renumbered(places).distinct(),
        groups=groups if groups is None or order is None else groups[order],
    )
    return Arrangement(task, places, pairs)


def _row_order(given: Given, labels: Integers, reach: Reach) -> tuple[Integers | None, Integers]:
    """The rows that the fit keeps, in its order (None for no change), and each row's place."""
    rows = np.arange(len(labels))
    if given.graph is not None:  # nodes with equal features still differ in their edges
        order = node_order(given.graph, given.features.dense, labels)
        return order, np.argsort(order)
    first = originals(reach.space, given.features.dense, labels)
    order = rows[first == rows]
    # A graph that outgrows the cache is solved faster with near rows near in memory.
    sparse = np.count_nonzero(labels != UNLABELLED) < 0.05 * len(rows)
    if len(rows) > 20_000 and sparse and given.features.dense.shape[1] <= TREE_DIMENSIONS:
        order = order[locality_order(reach.space(given.features[order]))]
    elif len(order) == len(rows):
        return None, rows
    places = np.empty_like(rows)
    places[order] = np.arange(len(order))
    return order, places[first]


def _merged_labels(
    given: Given, first: Integers, latest: Integers, places: Integers, seed: int
) -> Labels:
    """One label for a row and its copies, as heavy and as trusted as the most of them.

    `first` holds each row's class before any check, and `latest` after it.
    """
    rows, has_check = np.flatnonzero(latest != UNLABELLED), given.answers.checked != UNLABELLED
    weights, trusted = np.zeros(len(places)), np.zeros(len(places), dtype=bool)
    np.maximum.at(weights, places[rows], given.weights[rows])
    trusted[places[rows[(given.trusted | has_check)[rows]]]] = True
    rows = rows[np.argsort(~has_check[rows], kind="stable")]  # a checked copy speaks for the rest
    rows = np.sort(rows[np.unique(places[rows], return_index=True)[1]])
    rows = rows if given.graph is None else rows[np.argsort(places[rows])]
    rows = np.random.default_rng(seed).permutation(rows)
    kept, had_label = places[rows], first[rows] != UNLABELLED
    return replace(
        Labels.plain(kept, latest[rows]),
        first=np.where(had_label, first[rows], latest[rows]),
        weights=weights[kept],
        trusted=trusted[kept],
        checked=has_check[rows] & had_label,
    )
