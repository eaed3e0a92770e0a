"""What tuning works on, what it may choose from, and what it finds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sgc_cli.arrays import Floats, Integers, Mask, Sparse
from sgc_cli.classifier.experts import Expert
from sgc_cli.classifier.settings import Settings
from sgc_cli.classifier.spaces import Space
from sgc_cli.graph.complete import Products

MOST_JUDGED = 20_000


@dataclass(frozen=True)
class Task:
    """Rows, some of them labelled, with optional signed edges."""

    features: Floats  # (n_rows, n_features)
    rows: Integers  # the labelled rows, in a random order: any first part is a fair sample
    labels: Integers  # their class numbers
    n_classes: int
    settings: Settings
    links: Sparse | None = None  # (n_links, n_rows), a row for each cannot-link or must-link pair
    graph: Sparse | None = None  # a given weight matrix, which replaces all other priors
    report: Callable[[str], None] = lambda stage: None

    @cached_property
    def targets(self) -> Floats:
        """Centred one-hot labels, (n_labelled, n_classes)."""
        targets = np.full((len(self.labels), self.n_classes), -1 / self.n_classes)
        targets[np.arange(len(self.labels)), self.labels] += 1
        return targets

    @cached_property
    def alone(self) -> Mask:
        """The labels that are the only one of their class: left out, they cannot be predicted."""
        return np.asarray(np.bincount(self.labels)[self.labels] == 1)

    @cached_property
    def judged(self) -> Integers:
        """Which of the labels the candidates are judged on."""
        return np.flatnonzero(~self.alone)[:MOST_JUDGED]

    @cached_property
    def anchors(self) -> Integers:
        """The labelled rows, then the other rows that a link touches."""
        if self.links is None:
            return self.rows
        return np.r_[self.rows, np.setdiff1d(self.links.indices, self.rows)]

    @cached_property
    def anchor_links(self) -> Sparse | None:
        """The links, with a column for each anchor."""
        return None if self.links is None else self.links[:, self.anchors]

    def anchor_products(self, space: Space) -> Products:
        """The products among the anchors in a space, computed once for all its candidates."""
        if id(space) not in self._products:
            points = space(self.features[self.anchors])
            # The space is kept too, or another could take its id.
            self._products[id(space)] = space, Products.of(points, points)
        return self._products[id(space)][1]

    @cached_property
    def _products(self) -> dict[int, tuple[Space, Products]]:
        return {}

    def on_anchors(self, weights: Floats) -> tuple[Floats, Floats]:
        """The label weights and the targets, with zeros for the unlabelled anchors."""
        extra = len(self.anchors) - len(self.rows)
        if not extra:
            return weights, self.targets
        return np.pad(weights, (0, extra)), np.pad(self.targets, ((0, extra), (0, 0)))


# One space; or, for a learned metric, several, the f-th learned without the labels f, f + F, ...
View = tuple[Space, ...]


@dataclass(frozen=True)
class Candidate:
    """One setting of the objective, judged by what it says of each label without seeing it."""

    view: View
    choices: dict[str, Any]
    held_out: Floats  # (n_labelled, n_classes)
    build: Callable[[Floats], list[Expert]]  # from label weights; an expert for each space
    favour: float = 1.0  # its weight before any label is seen
