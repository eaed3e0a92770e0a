"""One trial: its sample, split and flipped labels, what a method sees of it, and the scores."""

import hashlib
import json
import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from sgc_cli.arrays import UNLABELLED, Floats, Integers, Mask
from sgc_cli.errors import SgcError
from sgc_cli.methods.contract import Method, Outcome, Parameters, Problem, SharedWork


@dataclass(frozen=True)
class Protocol:
    """How trials are drawn from a data set."""

    sample_size: int | None = None  # None takes every row
    labelled: float = 0.7
    n_labels: int | None = None  # takes the place of `labelled`
    split: Literal["random", "group"] = "random"
    seed: int = 0

    def sizes(self, n_rows: int) -> tuple[int, int]:
        """The number of rows in a sample, and how many of them keep their label."""
        size = min(self.sample_size or n_rows, n_rows)
        count = self.n_labels or _share_of(self.labelled, size)
        if not 2 <= count < size:
            raise SgcError(
                f"{count} labels in a sample of {size} rows: a trial needs at least two labels "
                "and one held-out row; change sample_size, labelled or n_labels"
            )
        return size, count


class Scores(NamedTuple):
    """Errors are shares of the accepted rows, and NaN if none is accepted."""

    error_heldout: float
    error_all: float
    rejection_heldout: float
    rejection_all: float


@dataclass(frozen=True)
class Trial:
    """A sample with its split. Only `run_method` decides what a method sees of it."""

    rows: Integers  # positions in the data set
    features: Floats
    truth: Integers
    labelled: Mask
    flip_order: Integers  # the labelled rows, in the order in which noise reaches them
    wrong_labels: Integers  # what each row of `flip_order` then says
    seed: int  # for the methods
    shared: SharedWork = field(default_factory=SharedWork)

    def given_labels(self, noise: float) -> Integers:
        """The labels that methods get. More noise flips the same rows and further ones."""
        labels = np.where(self.labelled, self.truth, UNLABELLED)
        count = _share_of(noise, len(self.flip_order))
        labels[self.flip_order[:count]] = self.wrong_labels[:count]
        return labels

    def missing_classes(self, noise: float) -> int:
        """How many classes of the sample have no label left after the split and the noise."""
        return len(np.setdiff1d(self.truth, self.given_labels(noise)))


def named_seed(*parts: str | int) -> int:
    """A seed that depends on its parts alone, not on what else was drawn or in which process."""
    return int.from_bytes(hashlib.sha256(json.dumps(parts).encode()).digest()[:8], "big")


def draw_trial(
    features: Floats,
    labels: Integers,
    protocol: Protocol,
    number: int,
    groups: np.ndarray | None = None,
) -> Trial:
    """Draw trial `number` from rows that all have a class, numbered from 0."""

    def generator(purpose: str) -> np.random.Generator:
        return np.random.default_rng(named_seed(protocol.seed, number, purpose))

    size, count = protocol.sizes(len(labels))
    rows = generator("sample").permutation(len(labels))[:size]
    if protocol.split == "random":
        labelled = generator("split").permutation(size) < count
    elif groups is None:
        raise SgcError("a split by group needs a group for each row")
    else:
        labelled = _split_by_group(np.asarray(groups)[rows], count, generator("split"))

    truth = labels[rows].astype(np.int64)
    n_classes = int(labels.max()) + 1
    flip_order = generator("flips").permutation(np.flatnonzero(labelled))
    steps = generator("wrong labels").integers(1, n_classes, len(flip_order))
    return Trial(
        rows=rows,
        features=features[rows],
        truth=truth,
        labelled=labelled,
        flip_order=flip_order,
        wrong_labels=(truth[flip_order] + steps) % n_classes,
        seed=named_seed(protocol.seed, number, "methods") % 2**31,
    )


def run_method(method: Method, parameters: Parameters, trial: Trial, noise: float) -> Outcome:
    """Run a method on the given labels alone.

    It learns only of classes that have a label. If just one has, that class is the answer.
    """
    labels = trial.given_labels(noise)
    size = len(labels)
    classes, labels[trial.labelled] = np.unique(labels[trial.labelled], return_inverse=True)
    if len(classes) == 1:
        return Outcome(np.full(size, classes[0]), np.ones(size), np.zeros(size, dtype=bool))

    # A copy, so that a method that scales in place cannot change what the next one sees.
    problem = Problem(trial.features.copy(), labels, len(classes), trial.seed, trial.shared)
    outcome = method.run(problem, parameters)
    predictions = np.asarray(outcome.predictions)
    rejected = np.asarray(outcome.rejected, dtype=bool)
    if not predictions.shape == rejected.shape == (size,):
        raise SgcError(f"{method.name} did not answer once for each of the {size} rows")
    if not np.isin(predictions, np.arange(len(classes))).all():
        raise SgcError(f"{method.name} predicted something that is not one of the classes")
    return Outcome(classes[predictions.astype(np.int64)], outcome.confidence, rejected)


def score(trial: Trial, outcome: Outcome) -> Scores:
    """Compare with the true labels, on the held-out rows and on all rows of the sample."""
    wrong = outcome.predictions != trial.truth
    accepted, heldout = ~outcome.rejected, ~trial.labelled
    return Scores(
        error_heldout=_rate(wrong[accepted & heldout]),
        error_all=_rate(wrong[accepted]),
        rejection_heldout=_rate(outcome.rejected[heldout]),
        rejection_all=_rate(outcome.rejected),
    )


def _split_by_group(groups: np.ndarray, count: int, generator: np.random.Generator) -> Mask:
    """Label whole groups, in random order, until the number of labels is nearest to `count`."""
    _, members, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    if len(sizes) < 2:
        raise SgcError("the sample holds only one group, so it cannot be split by group")
    order = generator.permutation(len(sizes))
    last = np.abs(np.cumsum(sizes[order])[:-1] - count).argmin()
    return np.isin(members, order[: last + 1])


def _share_of(share: float, total: int) -> int:
    # Halves round up; the inner rounding keeps 0.15 × 210 from falling just below its half.
    return math.floor(round(share * total, 9) + 0.5)


def _rate(marks: Mask) -> float:
    return float(marks.mean()) if len(marks) else math.nan
