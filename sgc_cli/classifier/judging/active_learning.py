"""Active learning: which rows to label next.

A label lowers the variance of the signal around it. Rows are picked one after another by how much
of that variance they remove where the classifier is in doubt. That keeps a batch varied, and leads
it to regions that have no label. With S the posterior covariance and d each row's doubt:

    gain_i = d_i · Σ_j d_j S_ij² / (S_ii + μ)
"""

from typing import Any

import numpy as np
from scipy import linalg
from sklearn.base import BaseEstimator

from sgc_cli.arrays import Floats, Integers
from sgc_cli.classifier.data.rows import Words, as_rows
from sgc_cli.classifier.data.table import training_table
from sgc_cli.classifier.spaces.scaled import fit_space
from sgc_cli.errors import SgcError
from sgc_cli.graph.complete import Products

POOL = 1_500  # for speed
NOVEL_DOUBT = 2.0  # of a row that may be a new class: above any other's, so that it is asked early
_SMOOTHING, _BANDWIDTH, _LEAST_DOUBT = 0.1, 0.7, 0.03  # tuned: μ, the kernel's, and d's floor


def check_count(count: Any) -> int:
    """A number of rows."""
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 0:
        raise SgcError(f"the number of rows must be a whole number, 0 or more, not {count!r}")
    return int(count)


def doubt_of(probabilities: Floats) -> Floats:
    """One minus the lead of each row's likeliest class."""
    top = np.partition(probabilities, -2, axis=1)
    return np.asarray(1 - (top[:, -1] - top[:, -2]))


def pool_keys(draws: Floats, doubt: Floats | float) -> Floats:
    """From an exponential number for each row. The rows with the lowest keys form the pool."""
    return np.asarray(draws / (doubt + 1e-3))


def pool_of(doubt: Floats, count: int, seed: int = 0) -> Integers:
    """The rows worth a closer look: all of a small table, and the more doubtful of a large one."""
    keys = pool_keys(np.random.default_rng(seed).exponential(size=len(doubt)), doubt)
    return np.sort(np.argsort(keys, kind="stable")[: max(POOL, count)])


def most_useful(pool: Any, labelled: Any, doubt: Floats, count: int) -> Integers:
    """`count` of the pool's points, the most useful first. Beyond POOL they go by doubt alone."""
    order = np.argsort(-doubt, kind="stable")
    if len(doubt) > POOL:
        part = np.sort(np.random.default_rng(0).choice(len(doubt), POOL, replace=False))
        first = part[most_useful(pool[part], labelled, doubt[part], min(count, POOL // 3))]
        return np.r_[first, order[~np.isin(order, first)]][:count]
    covariance = _covariance(pool, pool)
    if labelled.shape[0]:
        known = _covariance(labelled, labelled) + _SMOOTHING * np.eye(labelled.shape[0])
        explained = linalg.solve_triangular(
            linalg.cholesky(known, lower=True), _covariance(labelled, pool), lower=True
        )
        covariance -= explained.T @ explained
    need = doubt + _LEAST_DOUBT
    chosen: list[int] = []
    for _ in range(min(count, len(doubt))):
        gains = need * (np.square(covariance) @ need) / (covariance.diagonal() + _SMOOTHING)
        gains[chosen] = -1
        chosen.append(best := int(gains.argmax()))
        column = covariance[best] / np.sqrt(covariance[best, best] + _SMOOTHING)
        covariance -= np.outer(column, column)
    return np.array(chosen, dtype=int)


def first_rows(X: Any, n: int, seed: int = 0) -> Integers:
    """The `n` rows to label first in a table that has no labels, the most useful first.

    >>> two_clusters = np.r_[0:5, 100:105][:, None]
    >>> sorted(first_rows(two_clusters, 2) >= 5) == [False, True]
    True
    """
    count = check_count(n)
    table, encoding = training_table(BaseEstimator(), X)
    rows = as_rows(table, Words.find(table, encoding))
    scaling = "none" if rows.only_words else "log"
    space = fit_space(rows.sample().dense, scaling, "euclidean")
    pool = pool_of(np.ones(len(rows)), count, seed)
    points = space(rows[pool])
    return pool[most_useful(points, points[:0], np.ones(len(pool)), count)]


def _covariance(points: Any, others: Any) -> Floats:
    return Products.of(points, others).kernel("exponential", _BANDWIDTH) - 1
