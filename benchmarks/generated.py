"""Generated data sets, each hard for neighbourhood graphs in its own way."""

from collections.abc import Callable

import numpy as np
from sklearn.datasets import make_classification

from sgc_cli.arrays import Floats, Integers

N_ROWS = 5000


def overlapping_gaussians() -> tuple[Floats, Integers]:
    """Three classes in 15 correlated dimensions: the best boundaries are flat."""
    random = np.random.default_rng(1)
    labels = random.integers(3, size=N_ROWS)
    points = random.normal(size=(N_ROWS, 15)) + 2.1 * np.eye(3, 15)[labels]
    mixing = np.eye(15) + 0.25 * random.normal(size=(15, 15))
    return points @ mixing, labels


def variance_only() -> tuple[Floats, Integers]:
    """Two classes with one mean in 12 dimensions, one 1.8 times as wide as the other."""
    random = np.random.default_rng(2)
    labels = random.integers(2, size=N_ROWS)
    return random.normal(size=(N_ROWS, 12)) * (1 + 0.8 * labels)[:, None], labels


def few_useful() -> tuple[Floats, Integers]:
    """Four useful features, with two clusters to a class, among 46 of pure noise."""
    points, labels = make_classification(
        N_ROWS, 50, n_informative=4, n_redundant=0, class_sep=1.3, flip_y=0, random_state=3
    )
    return points, labels


def wide() -> tuple[Floats, Integers]:
    """Four classes of two clusters each in 8 hidden dimensions, seen through 250 noisy features."""
    random = np.random.default_rng(4)
    clusters = random.integers(8, size=N_ROWS)
    hidden = 1.1 * random.normal(size=(8, 8))[clusters] + random.normal(size=(N_ROWS, 8))
    points = hidden @ random.normal(size=(8, 250)) + 7 * random.normal(size=(N_ROWS, 250))
    return points, clusters % 4


GENERATED: dict[str, Callable[[], tuple[Floats, Integers]]] = {
    "gaussians": overlapping_gaussians,
    "variance": variance_only,
    "few-useful": few_useful,
    "wide": wide,
}
