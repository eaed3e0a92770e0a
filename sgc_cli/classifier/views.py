"""Which spaces the tuning tries."""

from dataclasses import replace

import numpy as np

from sgc_cli.arrays import Floats
from sgc_cli.classifier.relevance import relevance_factors
from sgc_cli.classifier.spaces import Space, fit_space
from sgc_cli.classifier.task import Task, View

VIEWS = (
    ("standard", "euclidean"),
    ("rank", "euclidean"),
    ("range", "euclidean"),
    ("none", "euclidean"),
    ("standard", "whitened"),
    ("standard", "denoised"),
    ("log", "learned"),
)
_FOLDS = 4
_FEWEST_TO_LEARN = 12
_SAMPLE_ROWS = 3_000


def sample_rows(features: Floats) -> Floats:
    """All rows of a small table, and a fixed random sample of a large one."""
    if len(features) <= _SAMPLE_ROWS:
        return features
    return features[np.random.default_rng(0).choice(len(features), _SAMPLE_ROWS, replace=False)]


def fit_views(task: Task) -> list[View]:
    """The spaces that the settings leave open."""
    settings = task.settings
    metric = settings.metric
    if metric is None and settings.feature_weights is not None:
        metric = "euclidean"
    names = [name for name in VIEWS if metric in (None, name[1])]
    if metric is None and (len(task.rows) < _FEWEST_TO_LEARN or task.features.shape[1] == 1):
        names = [name for name in names if name[1] != "learned"]
    sample = sample_rows(task.features)
    views = []
    for name in dict.fromkeys((settings.scaling or scaling, kind) for scaling, kind in names):
        space = fit_space(sample, *name, settings.feature_weights)
        views.append(_learn(task, space, sample) if space.metric == "learned" else (space,))
    return views


def merged(view: View) -> View:
    """One space in place of a learned view's several, for when each would cost too much."""
    return (replace(view[0], projection=np.mean([space.projection for space in view], axis=0)),)


def _learn(task: Task, space: Space, sample: Floats) -> View:
    # A metric learned from a label would vouch for it, so each fold is judged in a space that
    # was learned from the other folds.
    points = space(task.features[task.rows])
    n_folds = min(_FOLDS, len(points))
    others = [np.arange(len(points)) % n_folds != fold for fold in range(n_folds)]
    return tuple(
        space.weighted(relevance_factors(points[kept], task.targets[kept]), sample)
        for kept in others
    )
