"""Groups of rows that lack their share of the labels, and so may be a class that has none.

A short random walk on the neighbour graph smooths the labels' density b (1 on average) and the
fit's doubt d. A row's score is high where labels are scarce and the fit is unsure:

    score = √d / (b + 0.1)

An easy region that active learning left bare has little doubt, and so scores low. The labelled
rows, each scored without its own label, show what is usual. If the rows above some score hold o
labels where their number would lead one to expect λ, the evidence of a gap is the Poisson
log-likelihood ratio λ − o − o log(λ / o), as in a scan statistic.
"""

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from sgc_cli.arrays import Floats, Integers, Mask
from sgc_cli.classifier.data.rows import Rows
from sgc_cli.classifier.spaces.reach import Landmarks, distinct_rows
from sgc_cli.classifier.spaces.scaled import Space

_FALSE_MARKS = 0.02  # the largest share of the labelled rows that may score as high as a marked one
# Tuned: the graph and the walks; the evidence that raises the alarm, which about one table in
# fifty has by chance; and the part of that evidence which the widest set of marks must keep.
_NEIGHBOURS, _LABEL_STEPS, _DOUBT_STEPS = 10, 4, 2
_ALARM, _KEPT = 4.5, 0.6
_EASY = 0.4  # tuned: a group is merely easy if it has less doubt than this quantile of the labels
_FOLDS, _OTHERS_FOR_A_LABEL, _FEWEST_ROWS, _MOST_ROWS = 10, 4, 600, 4_000  # for speed


def bare_groups(
    rows: Rows, space: Space, labelled: Integers, others: Integers, doubt: Floats, n_classes: int
) -> Landmarks | None:
    """A sample of the rows with the marked ones among them, or None if there is no gap.

    `labelled` is in a random order. `doubt` is by row, and out of fold on the labelled ones.
    """
    if min(len(labelled), len(others)) <= _ALARM:
        return None
    # For speed: all pairs of the sample are compared, which should cost a small part of the fit.
    size = np.clip(np.sqrt(100 * len(rows) * n_classes), _FEWEST_ROWS, _MOST_ROWS)
    n_others = min(len(others), _OTHERS_FOR_A_LABEL * len(labelled))
    share = min(size / (len(labelled) + n_others), 1)
    drawn = np.random.default_rng(0).choice(others, int(np.ceil(share * n_others)), replace=False)
    n_labels = int(np.ceil(share * len(labelled)))
    sample = np.r_[labelled[:n_labels], drawn]
    space = space.reduced(rows.sample(), None)
    points = space(rows[sample])
    kept = np.sort(distinct_rows(points))  # many copies of a row are no group
    sample, n_labels = sample[kept], int(np.count_nonzero(kept < n_labels))
    if len(sample) <= max(_NEIGHBOURS, n_labels):
        return None
    marked = _marks(_scores(points[kept], n_labels, doubt[sample]), n_labels)
    if not marked.any() or doubt[sample[marked]].mean() < np.quantile(doubt[labelled], _EASY):
        return None
    return Landmarks(space, sample, marked)


def _scores(points: Floats, n_labels: int, doubt: Floats) -> Floats:
    """The first rows are the labelled ones."""
    walk, labels = _walk(points), np.arange(n_labels)
    density = np.zeros((len(points), _FOLDS))
    density[labels, labels % _FOLDS] = len(points) / n_labels
    for _ in range(_LABEL_STEPS):
        density = walk @ density
    for _ in range(_DOUBT_STEPS):
        doubt = walk @ doubt
    density[labels, labels % _FOLDS] = 0
    density[labels] *= _FOLDS / (_FOLDS - 1)
    return np.asarray(np.sqrt(doubt) / (density.sum(axis=1) + 0.1))


def _walk(points: Floats) -> sparse.csr_array:
    """The steps' probabilities. Single precision will do, as no one neighbour matters."""
    points = (points - points.mean(axis=0)).astype(np.float32)
    lengths, count = np.einsum("ij,ij->i", points, points), len(points)
    nearest = np.empty((count, _NEIGHBOURS), dtype=int)
    for block in np.array_split(np.arange(count), count // 500 + 1):
        distances = lengths / 2 - points[block] @ points.T
        distances[np.arange(len(block)), block] = np.inf
        nearest[block] = np.argpartition(distances, _NEIGHBOURS)[:, :_NEIGHBOURS]
    parts = np.ones(nearest.size), nearest.ravel(), np.arange(count + 1) * _NEIGHBOURS
    edges = sparse.csr_array(parts, shape=(count, count))
    edges = edges + edges.T
    edges.data /= np.repeat(edges.sum(axis=1), np.diff(edges.indptr))
    return edges


def _marks(scores: Floats, n_labels: int) -> Mask:
    found = np.arange(int(_FALSE_MARKS * n_labels) + 1)
    thresholds = np.sort(scores[:n_labels])[::-1][found]
    above = scores > thresholds[:, None]
    expected = np.maximum(above.sum(axis=1) * n_labels / len(scores), found + 1e-9)
    evidence = expected - found + xlogy(found, found / expected)
    if evidence.max() < _ALARM:
        return np.zeros(len(scores), dtype=bool)
    widest = np.flatnonzero(evidence >= _KEPT * evidence.max())[-1]
    return np.asarray(above[widest] & (np.arange(len(scores)) >= n_labels))
