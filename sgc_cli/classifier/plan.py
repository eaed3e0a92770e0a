"""What a fit of a given size will do. No other module of the classifier decides by size."""

from dataclasses import dataclass

import numpy as np

SAMPLE_ROWS = 3_000  # what is measured without labels is measured on this many rows


@dataclass(frozen=True)
class Plan:
    """The effort that each step may spend. docs/classifier.md describes it in words."""

    threads: bool  # on small matrices BLAS's threads cost more than they save
    reorder: bool  # put near rows near in memory, once the graph outgrows the cache
    pilot_labels: int  # spaces and kernels are compared on this many labels
    judged_labels: int
    most_members: int
    metric_labels: int  # feature weights are learned from this many labels,
    metric_folds: int  # once without each of this many folds; 0 if there is nothing to learn
    # Kernels
    kernel_shapes: int  # how many of the pilot's best go on to all the labels
    landmarks: tuple[int, int] | None  # the first and the largest count; None solves exactly
    # Sparse graphs
    graph_spaces: int
    neighbour_counts: tuple[int, ...]
    graph_axes: int | None  # neighbours are found on this many principal axes
    spread_axes: int  # features are spread over a given graph on this many principal axes
    approximate: bool  # the search may miss some neighbours
    exact_graph: bool  # leave out one label at a time, by a dense factor; otherwise by folds
    graph_pilot_rows: int | None  # build a graph only if it pays on a sample of this size
    folds: int
    scarce: bool  # few of the rows have a label, so labels must spread far
    poisson: bool  # each class has so few labels that the Poisson prior is worth its solves
    belief_folds: int
    unjudged: bool  # the labels are too few to tell the candidates apart
    # Trees
    trees: int
    tree_labels: int  # the most that one tree sees
    pilot_trees: int  # the rest are grown only if these earn a share


def plan_fit(n_rows: int, n_labels: int, n_features: int, n_classes: int) -> Plan:
    """The plan for a table of this size."""
    per_class = n_labels / n_classes
    small = n_rows <= 2_000
    exact_graph = n_rows**2 * (n_rows / 3 + 6 * n_labels) <= 3.5e9
    most_landmarks = int(min(np.sqrt(6e10 / n_labels), 5e8 / n_rows, max(n_labels / 5, 512), 2_048))
    # In a tiny table, a neighbourhood of most rows would join everything to everything.
    usual = (6, 12) if per_class < 3 and n_rows <= 10_000 else (5, 15) if small else (10,)
    counts = {min(count, max(1, n_rows // 3)) for count in usual}
    return Plan(
        threads=n_rows >= 1_000,
        reorder=n_rows > 20_000,
        pilot_labels=n_labels if n_labels <= 450 else 300,
        judged_labels=min(20_000, 100_000 // n_classes),
        most_members=int(np.clip(2_000_000 // n_rows, 2, 30)),
        metric_labels=min(n_labels, 700),
        metric_folds=0 if n_labels < 12 or n_features == 1 else 4 if n_labels <= 450 else 2,
        kernel_shapes=int(np.clip(4_000 // n_labels, 4, 6)),
        landmarks=None if n_labels <= 1_200 else (128, max(most_landmarks, 128)),
        graph_spaces=4 if exact_graph else 2 if n_rows <= 6_000 and per_class < 30 else 1,
        neighbour_counts=tuple(sorted(counts)),
        graph_axes=50 if n_features > 64 and n_rows**2 * n_features > 4e9 else None,
        spread_axes=200 if n_rows <= 20_000 else 50,
        approximate=n_rows > 30_000,
        exact_graph=exact_graph,
        graph_pilot_rows=2_000 if n_rows > 6_000 and per_class >= 30 else None,
        folds=int(np.clip(2_000_000 // (n_rows * n_classes), 3, 10)),
        scarce=n_labels < 0.05 * n_rows,
        poisson=per_class < 3 or (per_class <= 12 and n_labels < 0.05 * n_rows),
        belief_folds=5 if n_rows * n_classes <= 100_000 else 3,
        unjudged=per_class < 3,
        trees=100 if n_labels <= 450 else 150 if n_rows <= 20_000 else 60,
        tree_labels=min((n_labels + 1) // 2, 4_000) if per_class >= 3 else 0,
        pilot_trees=24,
    )


def word_axes(n_rows: int, n_words: int) -> int:
    """How many singular axes stand for wide sparse columns where dense ones are needed."""
    return min(100, n_rows, n_words)


def is_wide(n_sparse_columns: int) -> bool:
    """Whether this many mostly empty columns are kept sparse, as words."""
    return n_sparse_columns > 400
