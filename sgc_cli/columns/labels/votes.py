"""Several people's labels for the same rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sgc_cli.arrays import UNLABELLED, Integers, Mask


@dataclass(frozen=True)
class Votes:
    """An entry for each vote."""

    rows: Integers
    annotators: Integers  # positions in `names`
    classes: Integers
    names: list[Any]

    def __getitem__(self, kept: Mask) -> "Votes":
        return Votes(self.rows[kept], self.annotators[kept], self.classes[kept], self.names)

    def counts(self, n_rows: int, n_classes: int) -> Integers:
        """Each row's votes for each class."""
        cells = np.bincount(self.rows * n_classes + self.classes, minlength=n_rows * n_classes)
        return cells.reshape(n_rows, n_classes)

    def majority(self, n_rows: int, n_classes: int) -> Integers:
        """Each row's commonest vote, or UNLABELLED.

        A tie goes to the annotators who more often agree with the other votes on their rows.
        """
        counts = self.counts(n_rows, n_classes)
        agreeing = np.bincount(self.annotators, counts[self.rows, self.classes] - 1)
        others = np.bincount(self.annotators, counts.sum(axis=1)[self.rows] - 1)
        standing = np.zeros(counts.shape)
        np.add.at(
            standing, (self.rows, self.classes), ((agreeing + 1) / (others + 2))[self.annotators]
        )
        standing[counts < counts.max(axis=1, keepdims=True)] = 0
        return np.where(counts.any(axis=1), standing.argmax(axis=1), UNLABELLED)

    def renumbered(self, places: Integers) -> "Votes":
        """By new row numbers. The votes of a row whose place is −1 are dropped."""
        return replace(self, rows=places[self.rows])[places[self.rows] >= 0]

    def distinct(self) -> "Votes":
        """An annotator who gives a row the same class twice has said nothing more."""
        table = np.unique(np.c_[self.rows, self.annotators, self.classes], axis=0)
        return Votes(table[:, 0], table[:, 1], table[:, 2], self.names)

    def with_annotator(self, name: Any, rows: Integers, classes: Integers) -> "Votes":
        """These votes and those of one more annotator."""
        annotators = np.r_[self.annotators, np.full(len(rows), len(self.names))]
        joined = np.r_[self.rows, rows], annotators, np.r_[self.classes, classes]
        return Votes(*joined, [*self.names, name])
