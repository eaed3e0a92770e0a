"""One fit, from class numbers to a probability for each row and class."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sgc_cli.arrays import UNLABELLED, Floats, Integers, Mask, Sparse
from sgc_cli.classifier.ensemble import Ensemble
from sgc_cli.classifier.pairs import Pairs, learn_from_pairs
from sgc_cli.classifier.reach import Reach, unreachable_rows
from sgc_cli.classifier.settings import Settings
from sgc_cli.classifier.task import Task
from sgc_cli.classifier.tuning import tune
from sgc_cli.graph.neighbours import locality_order

_ORDERED_ROWS = 20_000  # below this the graph fits the cache in any order


@dataclass(frozen=True)
class Learned:
    """The result of a fit. Arrays by row are in the caller's order."""

    ensemble: Ensemble
    reach: Reach
    probabilities: Floats  # (n_rows, n_classes)
    unreachable: Mask
    label_quality: Floats  # (n_rows,), NaN where unlabelled
    held_out: Floats  # (n_labelled, n_classes), in no particular order
    noise_rate: float
    members: list[dict[str, Any]]


def learn(
    features: Floats,
    labels: Integers,
    settings: Settings,
    *,
    pairs: Pairs | None,
    graph: Sparse | None,
    seed: int,
    report: Callable[[str], None],
) -> Learned:
    """Tune on the labels, then use the pairs."""
    n_rows, n_classes = len(features), int(labels.max()) + 1
    reach = Reach.of(features)
    order: Integers = np.arange(n_rows)
    if n_rows > _ORDERED_ROWS and graph is None:
        order = locality_order(reach.space(features))
    place = np.empty_like(order)
    place[order] = np.arange(n_rows)
    given = np.random.default_rng(seed).permutation(np.flatnonzero(labels != UNLABELLED))
    links = linked = None
    if pairs is not None:
        pairs = replace(pairs, rows=place[pairs.rows])
        links, linked = pairs.edges(n_rows, n_classes), pairs.adjacency(n_rows)
    task = Task(
        features[order], place[given], labels[given], n_classes, settings, links, graph, report
    )

    tuned, widest = tune(task)
    unreachable = unreachable_rows(task, widest, reach, linked)
    del widest
    report("labelling the rows")
    if pairs is None:
        ensemble, probabilities = tuned.ensemble, tuned.probabilities(task)
    else:
        ensemble, probabilities = learn_from_pairs(task, pairs, tuned)

    quality = np.full(n_rows, np.nan)
    quality[given] = tuned.held_out[np.arange(len(given)), task.labels]
    return Learned(
        ensemble,
        reach,
        probabilities[place],
        unreachable[place],
        quality,
        tuned.held_out,
        tuned.noise_rate,
        tuned.members,
    )
