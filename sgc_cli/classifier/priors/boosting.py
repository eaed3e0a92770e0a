"""Gradient-boosted trees, grown by LightGBM and kept as plain arrays.

A tree has at most seven splits. Their outcomes at a row are the bits of a number, and a table
holds the tree's value for each such number. So reading a tree needs no walk, and no LightGBM.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from sgc_cli.arrays import Floats, Integers, Mask
from sgc_cli.classifier.data.rows import Rows
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.model.experts import Batch, Effort, Expert, Reader
from sgc_cli.classifier.priors.context import Search
from sgc_cli.classifier.priors.contract import Prior
from sgc_cli.classifier.probabilities import softmax
from sgc_cli.classifier.search.budget import Contender, improves
from sgc_cli.classifier.search.candidates import Candidate
from sgc_cli.classifier.spaces.scaled import Space
from sgc_cli.errors import SgcWarning
from sgc_cli.threads import map_blocks

_SPLITS, _FOLDS = 7, 4
_ROUNDS = (24, 48, 96, 192)  # after each step
_PARAMETERS = {
    # Tuned. Small trees add most to the forest, whose trees are deep.
    "num_leaves": _SPLITS + 1,
    "learning_rate": 0.25,
    "min_data_in_leaf": 10,
    "lambda_l2": 5,
    "feature_fraction_bynode": 0.5,
    "max_bin": 63,
    # The same trees on any machine, with splits that are plain comparisons.
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
    "use_missing": False,
    "feature_pre_filter": False,
    "verbose": -1,
}


@dataclass(frozen=True)
class BoostedExpert(Expert):
    """Each round has a tree for each class's score. With two classes the first has none."""

    columns: Integers  # (n_rounds, n_scores, n_splits)
    thresholds: Floats  # likewise; a split sets its bit if the row's value is above
    values: Floats  # (n_rounds, n_scores, 2 ** n_splits)

    @classmethod
    def reader(cls, weighted: Sequence[tuple[Self, float]], training: Rows) -> Reader:
        def read(batch: Batch) -> Floats:
            points = batch.points.astype(np.float32)
            return np.asarray(sum(share * _signal(each.scores(points)) for each, share in weighted))

        return read

    def effort(self, training: Rows) -> Effort:
        return Effort(self.space, type(self), self.columns.size / 2)

    def scores(self, points: Floats) -> Floats:
        """The sum of the trees, (n_rows, n_scores)."""
        n_rounds, n_scores, size = self.values.shape
        starts = size * np.arange(n_rounds * n_scores).reshape(n_rounds, n_scores, 1)

        def block(rows: slice) -> Floats:
            features = np.ascontiguousarray(points[rows].T)
            bits = np.zeros((n_rounds, n_scores, features.shape[1]), dtype=np.uint8)
            for split in reversed(range(self.columns.shape[2])):
                bits += bits
                bits += features[self.columns[:, :, split]] > self.thresholds[:, :, split, None]
            return np.asarray(self.values.take(starts + bits).sum(axis=0).T)

        return np.concatenate(map_blocks(block, len(points), max(2**16 // starts.size, 128)))

    @classmethod
    def of(cls, space: Space, booster: Any) -> Self:
        """From LightGBM's own description of its trees."""
        model = booster.dump_model()
        shape = -1, model["num_tree_per_iteration"]
        trees = [tree["tree_structure"] for tree in model["tree_info"]]
        columns, thresholds = np.zeros((len(trees), _SPLITS), int), np.zeros((len(trees), _SPLITS))
        values = np.zeros((len(trees), 2**_SPLITS))
        bits = (np.arange(2**_SPLITS) >> np.arange(_SPLITS)[:, None] & 1).astype(bool)

        def table(tree: int, node: Any) -> Any:
            if "leaf_value" in node:
                return node["leaf_value"]
            place = tree, node["split_index"]
            columns[place], thresholds[place] = node["split_feature"], node["threshold"]
            sides = (table(tree, node[side]) for side in ("right_child", "left_child"))
            return np.where(bits[place[1]], *sides)

        for number, root in enumerate(trees):
            values[number] = table(number, root)
        # Rounded down, a threshold parts single-precision values as it did before.
        single = thresholds.astype(np.float32)
        single = np.where(single > thresholds, np.nextafter(single, -np.inf), single)
        splits = *shape, _SPLITS
        tables = values.reshape(*shape, 2**_SPLITS)
        return cls(space, columns.reshape(splits), single.reshape(splits), tables)


def steps(search: Search, contender: Contender) -> Iterator[float]:
    """Each step doubles the rounds of boosting, for as long as that pays."""
    task, done = search.task, 0
    n_scores = task.n_classes if task.n_classes > 2 else 1
    width = task.features.dense.shape[1]
    a_round = n_scores * (3e4 + 1e3 * width + len(task.labels) * (30 + width))
    folds = [task.units % _FOLDS == fold for fold in range(min(_FOLDS, task.units.max() + 1))]
    boosters: list[Any] = []

    def out_of_fold(rounds: int, fold: slice) -> Floats:
        booster, hidden = boosters[fold.start], folds[fold.start]
        for _ in range(rounds):
            booster.update()
        scores = booster.predict(search.labelled_points[hidden], raw_score=True, num_threads=1)
        return _signal(scores.reshape(len(scores), -1))

    for rounds in _ROUNDS:
        yield (rounds - done) * ((_FOLDS + 1) * a_round + 8 * n_scores * len(task.features))
        if len(folds) < 2 or not _can_load():
            return
        task.report("boosting trees")
        boosters = boosters or [_booster(task, search.labelled_points, ~each) for each in folds]
        scores = np.empty(task.targets.shape)
        parts = map_blocks(partial(out_of_fold, rounds - done), len(folds), 1)
        for hidden, part in zip(folds, parts, strict=True):
            scores[hidden] = part
        choices = {"prior": "boosting", "rounds": rounds}
        found = [Candidate(search.standard_space, choices, scores, partial(_refit, search, rounds))]
        if done and not improves(task, found, contender.candidates):
            return
        contender.candidates, done = found, rounds


def _refit(search: Search, rounds: int, weights: Floats, targets: Floats) -> list[Expert]:
    """The splits follow the labels, so reweighting would count their verdict twice."""
    booster = _booster(search.task, search.labelled_points, np.ones(len(weights), dtype=bool))
    for _ in range(rounds):
        booster.update()
    return [BoostedExpert.of(search.standard_space, booster)]


def _booster(task: Task, points: Floats, shown: Mask) -> Any:
    import lightgbm

    labels, n_classes = task.labels[shown], task.n_classes
    goal = {"objective": "multiclass", "num_class": n_classes}
    parameters = _PARAMETERS | (goal if n_classes > 2 else {"objective": "binary"})
    data = lightgbm.Dataset(points[shown], labels.classes, weight=labels.weights, params=parameters)
    return lightgbm.Booster(parameters, data)


def _can_load() -> bool:
    try:
        import lightgbm  # noqa: F401
    except OSError as error:
        warnings.warn(
            f"boosted trees are left out, because LightGBM cannot load ({error}). It needs OpenMP: "
            "install libomp on macOS, or libgomp on Linux",
            SgcWarning,
            stacklevel=2,
        )
        return False
    return True


def _signal(scores: Floats) -> Floats:
    """Centred probabilities, like the targets."""
    if scores.shape[1] == 1:
        scores = np.c_[np.zeros(len(scores)), scores]
    return softmax(scores) - 1 / scores.shape[1]


PRIOR = Prior("boosting", {"boosting": ()}, steps, {"boosted": BoostedExpert})
