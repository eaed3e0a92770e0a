"""What a fit works on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sgc_cli.arrays import Floats, Integers, Mask, Sparse
from sgc_cli.classifier.data.labels import Labels
from sgc_cli.classifier.data.rows import Rows
from sgc_cli.classifier.probabilities import likely_shares
from sgc_cli.classifier.settings import Settings
from sgc_cli.columns.labels.votes import Votes

JUDGED_LABELS = 15_000  # for speed: more would hardly change which candidate wins


@dataclass(frozen=True, eq=False)
class Task:
    """Rows, some of them labelled, with optional signed edges."""

    features: Rows
    labels: Labels
    n_classes: int
    settings: Settings
    links: Sparse | None = None  # (n_links, n_rows), a row for each cannot-link or must-link pair
    graph: Sparse | None = None  # a given weight matrix, symmetric
    report: Callable[[str], None] = lambda stage: None
    directed: Sparse | None = None  # the same graph with its edges' directions, if they have any
    votes: Votes | None = None
    groups: Integers | None = None  # by row; a group's labels are only ever left out together

    @property
    def unjudged(self) -> bool:
        """Whether the labels are too few to tell the candidates apart: under three a class."""
        return len(self.labels) < 3 * self.n_classes

    def first_labels(self, count: int) -> "Task":
        """The task with no more than this many of its labels."""
        return self if count >= len(self.labels) else replace(self, labels=self.labels[:count])

    @cached_property
    def has_features(self) -> bool:
        """Whether the rows differ in anything but their edges."""
        return self.graph is None or bool(np.ptp(self.features.dense, axis=0).any())

    @cached_property
    def targets(self) -> Floats:
        """Centred one-hot labels, (n_labels, n_classes)."""
        return np.eye(self.n_classes)[self.labels.classes] - 1 / self.n_classes

    @cached_property
    def size_factors(self) -> Floats:
        """On each class's probability, since every prior takes the labels' class sizes as true."""
        if self.unjudged:  # the leading prior then balances the classes itself
            return np.ones(self.n_classes)
        weights = self.labels.weights
        # Unequal weights are worth fewer labels.
        counts = np.bincount(self.labels.classes, weights, self.n_classes).astype(float)
        counts *= weights.sum() / np.square(weights).sum()
        return np.asarray((likely_shares(counts) * counts.sum() + 1e-9) / (counts + 1e-9))

    @cached_property
    def label_numbers(self) -> Integers:
        """For each row, its position among the labels, or −1."""
        numbers = np.full(len(self.features), -1)
        numbers[self.labels.rows] = np.arange(len(self.labels))
        return numbers

    @cached_property
    def units(self) -> Integers:
        """What is left out as one: a label's group, or the label. Numbered as they appear."""
        if self.groups is None:
            return np.arange(len(self.labels))
        _, first, places = np.unique(self.groups[self.labels.rows], True, True)
        return np.asarray(np.argsort(np.argsort(first))[places])

    @cached_property
    def blocks(self) -> list[Integers]:
        """The labels of each unit that has several."""
        order, sizes = np.argsort(self.units, kind="stable"), np.bincount(self.units)
        ends = np.cumsum(sizes)[sizes > 1]
        return [order[end - size : end] for end, size in zip(ends, sizes[sizes > 1], strict=True)]

    @cached_property
    def worth(self) -> float:
        """What a label is worth as evidence. A group's lies between one label's and that of all
        its labels, and the geometric mean is taken.
        """
        return float(np.sqrt((self.units.max() + 1) / len(self.units)))

    @cached_property
    def units_by_class(self) -> Integers:
        """How many units have a given label of each class."""
        return self._count_units(~self.labels.inferred)

    @cached_property
    def alone(self) -> Mask:
        """The labels whose unit is the only one of their class, and so cannot be predicted."""
        return np.asarray(self._count_units(slice(None))[self.labels.classes] == 1)

    def _count_units(self, chosen: Mask | slice) -> Integers:
        cells = np.unique((self.units * self.n_classes + self.labels.classes)[chosen])
        return np.bincount(cells % self.n_classes, minlength=self.n_classes)

    @cached_property
    def judged(self) -> Integers:
        """Which of the labels the candidates are judged on."""
        return np.flatnonzero(~self.alone)[: min(JUDGED_LABELS, 200_000 // self.n_classes)]

    @property
    def n_folds(self) -> int:
        """For speed: each fold adds a value for every row and class to a solve."""
        return int(np.clip(500_000 // (len(self.features) * self.n_classes), 3, 10))

    @cached_property
    def folds(self) -> Integers:
        """A fold for each label, for the priors that cannot leave out one label at a time."""
        return self.units % self.n_folds

    @cached_property
    def anchors(self) -> Integers:
        """The labelled rows, then the other rows that a link touches."""
        if self.links is None:
            return self.labels.rows
        return np.r_[self.labels.rows, np.setdiff1d(self.links.indices, self.labels.rows)]

    @cached_property
    def anchor_links(self) -> Sparse | None:
        """The links, with a column for each anchor."""
        return None if self.links is None else self.links[:, self.anchors]

    def on_anchors(self, values: Floats) -> Floats:
        """Values by label, followed by zeros for the unlabelled anchors."""
        extra = np.zeros((len(self.anchors) - len(values), *values.shape[1:]))
        return np.concatenate([values, extra])
