"""The spaces that a fit tries. A new one is a file in this folder and a line in SPACES."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.spaces.cosine import CosineSpace, cosine_spaces
from sgc_cli.classifier.spaces.learned import LearnedSpace, learned_spaces
from sgc_cli.classifier.spaces.meaning import (
    CombinedSpace,
    MeaningSpace,
    combined_spaces,
    meaning_spaces,
    shared_axes_spaces,
)
from sgc_cli.classifier.spaces.pictures import picture_spaces
from sgc_cli.classifier.spaces.scaled import Space, fit_space
from sgc_cli.classifier.spaces.words import WordSpace, word_spaces


@dataclass(frozen=True)
class SpaceRecipe:
    """One way to make spaces."""

    name: str  # a value of the parameter `metric`
    scalings: tuple[str, ...]  # those tried unless `scaling` is fixed
    fit: Callable[[Task, str, str], list[Space]]  # from the scaling and the name
    kind: type[Space] = Space


def _without_labels(task: Task, scaling: str, metric: str) -> list[Space]:
    sample = task.features.sample().dense
    return [fit_space(sample, scaling, metric, task.settings.feature_weights)]


SPACES = [
    SpaceRecipe("euclidean", ("standard", "rank", "none"), _without_labels),
    SpaceRecipe("whitened", ("standard",), _without_labels),
    SpaceRecipe("denoised", ("standard",), _without_labels),
    SpaceRecipe("learned", ("log",), learned_spaces, LearnedSpace),
    SpaceRecipe("cosine", ("none",), cosine_spaces, CosineSpace),
    SpaceRecipe("cosine", ("log",), word_spaces, WordSpace),
    SpaceRecipe("meaning", ("standard",), meaning_spaces, MeaningSpace),
    SpaceRecipe("combined", ("log",), combined_spaces, CombinedSpace),
    SpaceRecipe("combined", ("standard",), shared_axes_spaces, MeaningSpace),
    SpaceRecipe("pictures", ("standard",), picture_spaces),
]


def likely_spaces(task: Task) -> list[Space]:
    """The best guess where labels cannot choose: the raw features, unless a few drown the rest."""
    sample, settings = task.features.sample(), task.settings
    if sample.words is None and settings.metric is None:
        variances = (sample.dense / (np.abs(sample.dense).max() or 1.0)).var(axis=0)
        even = variances.sum() ** 2 >= min(4, 0.6 * len(variances)) * np.square(variances).sum()
        scaling = settings.scaling or ("none" if even else "standard")
        return _without_labels(task, scaling, "euclidean")
    spaces = spaces_of(task)
    # Text has its second share, if there are other columns; and its meaning, if that is known.
    text = [space for space in spaces if space.metric != "meaning"]
    for kinds in ((MeaningSpace, CombinedSpace), (WordSpace,)):
        by_kind = ([space for space in text if type(space) is kind] for kind in kinds)
        if found := [each[:2][-1] for each in by_kind if each]:
            return list(found)
    return spaces


def spaces_of(task: Task) -> list[Space]:
    """The spaces that the settings leave open."""
    settings = task.settings
    fixed = settings.metric or (None if settings.feature_weights is None else "euclidean")
    return [
        space
        for metric in SPACES
        if fixed in (None, metric.name)
        for scaling in _scalings(task, metric, asked=fixed is not None)
        for space in metric.fit(task, scaling, metric.name)
    ]


def _scalings(task: Task, metric: SpaceRecipe, asked: bool) -> list[str]:
    if task.settings.scaling:
        return [task.settings.scaling]
    narrow = task.features.dense.shape[1] <= 200  # for speed: ranks take a search for every value
    usual = [each for each in metric.scalings if each != "rank" or narrow]
    if not task.features.only_words or metric.kind in (WordSpace, MeaningSpace, CombinedSpace):
        return usual
    # The axes of words have the right scale. Stretched, the weak ones would rule a new text.
    return [each for each in usual if each == "none"] or (usual if asked else [])
