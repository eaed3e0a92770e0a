"""What a prior leaves behind: a fitted signal that can be read at any row."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats, Integers
from sgc_cli.classifier.data.rows import Rows
from sgc_cli.classifier.spaces.scaled import Space
from sgc_cli.graph.joining import Newcomers
from sgc_cli.graph.local import local_weights

_BATCH_VALUES, _BATCH_ROWS = 2**22, 2**14  # for speed


@dataclass(frozen=True)
class Batch:
    """Rows to be read in one space: new ones, or the training rows at `places`."""

    space: Space
    rows: Rows
    places: Integers | None
    precision: type = np.float64  # of the products of wide points
    slack: float = 0  # of the search for a new row's neighbours; see `Newcomers.nearest`

    @cached_property
    def points(self) -> Any:
        """The rows' points."""
        return self.space(self.rows)


Reader = Callable[[Batch], Floats]  # gives a signal, (n_rows, n_classes)


class Effort(NamedTuple):
    """What reading an expert at a new row takes. Experts with an equal effort share it."""

    space: Space
    kind: object
    cost: float  # roughly, in values of a kernel


@dataclass(frozen=True)
class Expert:
    """A subclass holds arrays and plain values, which are saved under their field names."""

    space: Space

    @classmethod
    def reader(cls, weighted: Sequence[tuple[Self, float]], training: Rows) -> Reader:
        """What reads the weighted sum of these experts. They share a space, and so most work."""
        raise NotImplementedError

    def effort(self, training: Rows) -> Effort:
        """By default, little more than finding the row's point."""
        return Effort(self.space, type(self), training.dense.shape[1])


@dataclass(frozen=True)
class GraphExpert(Expert):
    """A signal on the nodes of a graph. A new row takes the mean of its nearest rows."""

    n_neighbors: int
    signal: Floats

    @classmethod
    def reader(cls, weighted: Sequence[tuple[Self, float]], training: Rows) -> Reader:
        # Prepared only on demand, since a fit reads no new rows.
        joiner = cache(lambda: cls.joiner(weighted, Newcomers(weighted[0][0].space(training))))

        def read(batch: Batch) -> Floats:
            if batch.places is None:
                return joiner()(batch)
            return np.asarray(sum(share * each.signal[batch.places] for each, share in weighted))

        return read

    def effort(self, training: Rows) -> Effort:
        return Effort(self.space, type(self), 3_000 + len(training))

    @classmethod
    def joiner(cls, weighted: Sequence[tuple[Self, float]], newcomers: Newcomers) -> Reader:
        """The reader of new rows."""
        signals = summed((each.n_neighbors, share * each.signal) for each, share in weighted)

        def join(batch: Batch) -> Floats:
            distances, indices = newcomers.nearest(batch.points, max(signals), batch.slack)
            total: Any = 0
            for count, signal in signals.items():
                weights = local_weights(distances[:, :count])
                weights /= weights.sum(axis=1, keepdims=True)
                total += gather(weights, indices[:, :count], signal)
            return np.asarray(total)

        return join


class Sum:
    """A weighted sum of experts, ready to be read many times."""

    def __init__(self, weighted: Iterable[tuple[Expert, float]], training: Rows) -> None:
        groups: dict[Space, dict[type[Expert], list[Any]]] = defaultdict(lambda: defaultdict(list))
        for expert, share in weighted:
            groups[expert.space][type(expert)].append((expert, share))
        self.training = training
        self.readers = {
            space: [kind.reader(members, training) for kind, members in kinds.items()]
            for space, kinds in groups.items()
        }

    def at_new_rows(self, rows: Rows, slack: float = 0) -> Floats:
        """The signal, (n_rows, n_classes), at rows that were not part of the graph."""
        parts = self._parts(len(rows))
        return np.concatenate([self._read(rows[part], None, np.float64, slack) for part in parts])

    def at_training_rows(self, places: Integers, precision: type = np.float64) -> Floats:
        """The signal at these rows of the graph."""
        parts = [places[part] for part in self._parts(len(places))]
        return np.concatenate([self._read(self.training[part], part, precision) for part in parts])

    def _parts(self, n_rows: int) -> list[slice]:
        size = min(_BATCH_VALUES // self.training.dense.shape[1] + 1, _BATCH_ROWS)
        return [slice(start, start + size) for start in range(0, n_rows, size)]

    def _read(self, rows: Rows, places: Integers | None, precision: type, slack: float = 0) -> Any:
        total: Any = 0
        for space, readers in self.readers.items():
            batch = Batch(space, rows, places, precision, slack)
            for read in readers:
                total += read(batch)
        return total


def mean_signal(experts: Sequence[Expert], training: Rows) -> Floats:
    """The experts' mean at every training row."""
    mean = Sum([(expert, 1 / len(experts)) for expert in experts], training)
    return mean.at_training_rows(np.arange(len(training)))


def summed(terms: Iterable[tuple[Hashable, Floats]]) -> dict[Any, Floats]:
    """The sum of the arrays for each key."""
    sums: dict[Any, Floats] = {}
    for key, values in terms:
        sums[key] = sums[key] + values if key in sums else values
    return sums


def gather(weights: Floats, indices: Integers, values: Floats) -> Floats:
    """For each row, the weighted sum of the `values` at its `indices`."""
    starts = np.arange(len(indices) + 1) * indices.shape[1]
    edges = (weights.ravel(), indices.ravel(), starts)
    return np.asarray(sparse.csr_array(edges, shape=(len(indices), len(values))) @ values)
