"""What a fit of a given size will do. Within these limits, pilots decide what pays."""

from dataclasses import dataclass

import numpy as np

from sgc_cli.graph.neighbours import APPROXIMATE_ROWS, TREE_DIMENSIONS

SAMPLE_ROWS = 3_000


@dataclass(frozen=True)
class Plan:
    """The effort that each step may spend. docs/classifier.md describes it in words."""

    threads: bool  # on small tables threads cost more than they save
    reorder: bool  # put near rows near in memory, for a graph that outgrows the cache
    pilot_labels: int  # spaces and kernels are compared on this many labels,
    exact_pilot: bool  # exactly, or through the first landmarks
    search_labels: int  # landmarks and the first trees are tried on this many
    judged_labels: int
    most_members: int
    kept_weight: float  # the lightest candidates beyond this share are dropped
    precision: type  # of the products of wide points
    frugal: bool  # a prior that is costly to apply must first show that it lowers the error
    probe_islands: bool  # clusters far from the labels are first looked for in a sample
    # Few labels
    scarce: bool  # few of the rows have a label, so labels must spread far
    poisson: bool  # each class has so few labels that the Poisson prior is worth its solves
    self_teaching: bool  # most rows have no label, and the labels are few
    unjudged: bool  # the labels are too few to tell the candidates apart
    # Spaces
    kernel_spaces: int  # how many of the best get every kernel
    metric_labels: int  # feature weights are learned from this many labels,
    metric_folds: int  # once without each of this many folds; 0 if there is nothing to learn
    solve_folds: bool  # landmarks keep those folds apart; otherwise they take their mean space
    read_folds: bool  # the same for the final signal of an exact kernel
    ranks: bool  # the rank scaling is tried
    spread_axes: int  # principal axes for self-teaching, and for spreading over a given graph
    # Kernels
    kernel_shapes: int  # how many of the pilot's best go on to all the labels
    exact_kernels: bool  # otherwise through landmarks
    first_landmarks: int
    most_landmarks: int
    # Sparse graphs
    graph_spaces: int
    votes: int  # if not 0, the graph's space is the one whose nearest labels best predict this many
    voters: int  # the most labels that have a vote
    neighbour_counts: tuple[int, ...]
    graph_axes: int | None  # neighbours are found on this many principal axes
    approximate: bool  # the search may miss some neighbours
    exact_graph: bool  # leave out one label at a time, by a dense factor; otherwise by folds
    graph_precision: type
    shifts: int  # the most that spreading tries
    folds: int
    belief_folds: int
    # Trees
    pilot_trees: int  # the rest are grown only if these earn a share
    trees: int
    tree_labels: int  # the most that one tree sees; 0 grows none
    tree_features: int  # tried at each split


def plan_fit(
    n_rows: int, n_labels: int, n_features: int, n_classes: int, words: bool = False
) -> Plan:
    """The plan for a table of this size."""
    per_class, n_values = n_labels / n_classes, n_rows * n_features
    unjudged, scarce, exact_kernels = per_class < 3, n_labels < 0.05 * n_rows, n_labels <= 1_000
    poisson = unjudged or (per_class <= 12 and scarce)
    exact_graph = n_rows**2 * (n_rows / 3 + 6 * n_labels) <= 2.6e9
    usual = (6, 12) if unjudged and n_rows <= 10_000 else (5, 15) if n_rows <= 2_000 else (10,)
    most_landmarks = min(np.sqrt(8e10 / n_labels), 2.5e8 / n_rows, max(n_labels / 5, 512), 1_440)
    large = n_rows > 10_000
    tree_labels = min((n_labels + 1) // 2, 3_000)
    root = np.sqrt(n_features)
    tree_features = min(n_features / 3, np.clip(45_000 / tree_labels, root, 3 * root))
    return Plan(
        threads=n_rows >= 1_000,
        reorder=n_rows > 20_000 and exact_kernels and n_features <= TREE_DIMENSIONS,
        # A few landmarks hold too few of the words to show their worth.
        pilot_labels=min(n_labels, 450 if words else 2_000),
        exact_pilot=n_labels <= 450 or words,
        search_labels=15_000,
        judged_labels=min(15_000, 200_000 // n_classes),
        most_members=int(np.clip(min(500_000 // n_rows, 1.5e8 // n_values), 3, 30)),
        kept_weight=0.9 if large else 0.97,
        precision=np.float32 if n_features > 100 and n_values > 2e5 else np.float64,
        frugal=n_rows > 15_000 and n_labels > 4_000,
        probe_islands=n_values > 2e7,
        scarce=scarce,
        poisson=poisson,
        self_teaching=3 <= per_class <= 60 and n_labels < 0.2 * n_rows,
        unjudged=unjudged,
        kernel_spaces=int(np.clip(120_000 // n_labels**2, 3, 8)),
        metric_labels=min(n_labels, 700),
        metric_folds=0 if n_labels < 12 or n_features == 1 else 4 if n_labels <= 450 else 2,
        solve_folds=n_labels <= 2_000,
        read_folds=not large,
        ranks=n_features <= 200,
        spread_axes=200 if n_rows <= 20_000 else 50,
        kernel_shapes=int(np.clip(2_500 // n_labels, 3, 5)),
        exact_kernels=exact_kernels,
        first_landmarks=128,
        most_landmarks=max(int(most_landmarks), 128),
        graph_spaces=2 if exact_graph or (n_rows <= 6_000 and per_class < 30) else 1,
        # In a tiny table, a neighbourhood of most rows would join everything to everything.
        neighbour_counts=tuple(sorted({min(count, max(1, n_rows // 3)) for count in usual})),
        votes=int(np.clip(3e7 // n_labels, 1_000, 2_000)) if n_labels > 4_000 else 0,
        voters=30_000,
        graph_axes=50 if n_features > 64 and n_rows * n_values > 2e9 else None,
        approximate=n_rows > APPROXIMATE_ROWS,
        exact_graph=exact_graph,
        graph_precision=np.float64 if n_rows <= 350 else np.float32,
        shifts=1 if poisson and n_rows > 10_000 else 2 if n_rows > 20_000 else 3,
        folds=int(np.clip((500_000 if scarce else 4_000_000) // (n_rows * n_classes), 3, 10)),
        belief_folds=5 if n_rows * n_classes <= 100_000 else 3,
        pilot_trees=24,
        trees=144 if 450 < n_labels <= 5_000 else 96,
        tree_labels=0 if unjudged else tree_labels,
        tree_features=int(np.ceil(tree_features)),
    )


def sample_size(n_features: int) -> int:
    """What is measured without labels is measured on this many rows."""
    return int(np.clip(300_000 // max(n_features, 1), 500, SAMPLE_ROWS))


def word_axes(n_rows: int, n_words: int) -> int:
    """How many singular axes stand for wide sparse columns where dense ones are needed."""
    return min(100, n_rows, n_words)


def is_wide(n_sparse_columns: int) -> bool:
    """Whether this many mostly empty columns are kept sparse, as words."""
    return n_sparse_columns > 400
