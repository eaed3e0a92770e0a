"""Whether a row lies among the known rows, and among which of them."""

from dataclasses import dataclass

import numpy as np

from sgc_cli.arrays import Floats, Integers, Mask
from sgc_cli.classifier.data.rows import Rows, unit_rows
from sgc_cli.classifier.spaces.scaled import Space, fit_space, leading_axes
from sgc_cli.graph.neighbours import find_neighbours, nearest_distances

_GAP_ROWS, BATCH_VALUES = 1_500, 2**22  # for speed
_RADIUS_IN_GAPS = 3.0  # tuned
_LEAST_RADIUS = 1.5  # about the distance between two random rows; repeated rows have tiny gaps
_VECTOR_SIZE = 100  # from so many numbers, if nearly none is zero, a row is taken for an embedding
_SPAN_AXES, _SPAN_ROWS = 16, 1_200  # for speed
_FOREIGN = 0.005  # the share of the rows from the same source that may be called foreign


@dataclass(frozen=True)
class Reach:
    """How far from the data a row may lie: three times the widest gap, outliers aside."""

    space: Space
    radius: float
    novel: Integers | None = None  # the training rows in clusters far from every label

    @classmethod
    def of(cls, rows: Rows) -> "Reach":
        """Measured between distinct standardised rows."""
        sample = rows.sample().dense
        space = fit_space(sample, "standard", "euclidean")
        points = distinct(space.points(rows.sample(min(len(sample), _GAP_ROWS)).dense))
        gap = np.quantile(find_neighbours(points, 1).distances, 0.99) if len(points) > 1 else 1.0
        return cls(space, max(_RADIUS_IN_GAPS * float(gap), _LEAST_RADIUS))

    def remoteness(self, known: Floats, features: Floats) -> Floats:
        """The distance to the nearest known row, in radii. Only values above 1 are exact."""
        return distances_beyond(self.space, known, features, self.radius) / self.radius

    def near_novel(self, training: Floats, features: Floats) -> Mask:
        """Whether each row's nearest training row is a novel one."""
        if self.novel is None or not len(self.novel):
            return np.zeros(len(features), dtype=bool)
        others = np.delete(training, self.novel, axis=0)
        to_novel = distances_beyond(self.space, training[self.novel], features, 0)
        return np.asarray(distances_beyond(self.space, others, features, to_novel) > to_novel)


@dataclass(frozen=True)
class Span:
    """The leading axes of the known rows' embeddings, which have unit length.

    In hundreds of dimensions all distances are alike, so no row is beyond reach. A foreign one
    shows by how much of it lies off these axes.
    """

    mean: Floats
    axes: Floats  # (n_dimensions, n_axes)
    limit: float

    @classmethod
    def of(cls, rows: Rows) -> "Span | None":
        """None without embeddings, or with too few rows to tell what is usual."""
        vectors = _vectors(rows.sample(_SPAN_ROWS))
        if vectors.shape[1] < _VECTOR_SIZE or np.mean(vectors != 0) < 0.9:
            return None
        vectors = unit_rows(vectors[distinct_rows(vectors)].astype(float))
        vectors = np.random.default_rng(0).permutation(vectors)
        # The axes suit the rows that they were fitted to, so other rows set the limit.
        own, others = np.split(vectors, [len(vectors) // 3])
        if len(others) < 0.5 / _FOREIGN:
            return None
        span = cls(own.mean(axis=0), leading_axes(own - own.mean(axis=0), _SPAN_AXES), 0)
        limit = np.quantile(span._residuals(others), 1 - _FOREIGN, method="higher")
        return cls(span.mean, span.axes, float(limit) + 1e-6)

    def excludes(self, rows: Rows) -> Mask:
        """Which rows are foreign."""
        return np.asarray(self._residuals(_vectors(rows)) > self.limit)

    def _residuals(self, vectors: Floats) -> Floats:
        """‖x − mean‖² less its part along the axes, without a copy of the vectors."""
        with np.errstate(over="ignore", invalid="ignore"):
            lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors)).clip(1e-30)
            products = vectors @ np.c_[self.mean, self.axes] / lengths[:, None]
        along = np.square(products[:, 1:] - self.mean @ self.axes).sum(axis=1)
        return np.asarray(1 - 2 * products[:, 0] + self.mean @ self.mean - along)


@dataclass(frozen=True)
class Landmarks:
    """Some training rows, of which a few are marked. Any other row goes by the nearest of them."""

    space: Space
    rows: Integers
    marked: Mask

    def marks(self, training: Rows, rows: Rows) -> Mask:
        """For each of `rows`."""
        points, result = self.space(training[self.rows]), np.zeros(len(rows), dtype=bool)
        marked, others = points[self.marked], points[~self.marked]
        for start in range(0, len(rows), step := BATCH_VALUES // points.shape[1] + 1):
            queries = self.space(rows[start : start + step])
            nearest, open_rows = nearest_distances(marked, queries), np.arange(len(queries))
            for anchors in (others[:: len(others) // 64 + 1], others):  # a few rule out most rows
                if len(open_rows):
                    further = nearest_distances(anchors, queries[open_rows]) > nearest[open_rows]
                    open_rows = open_rows[further]
            result[start + open_rows] = True
        return result


def _vectors(rows: Rows) -> Floats:
    return rows.ordinary if rows.meaning is None else rows.meaning


def distinct_rows(points: Floats) -> Integers:
    """The first of each set of equal rows. One random direction sorts quicker than every column."""
    keys = np.einsum("ij,j->i", points, np.random.default_rng(0).random(points.shape[1]))
    return np.unique(keys, return_index=True)[1]


def distinct(points: Floats) -> Floats:
    """Without repeated rows."""
    return points[distinct_rows(points)]


def distances_beyond(
    space: Space, known: Floats, features: Floats, radius: Floats | float
) -> Floats:
    """Each row's distance to the nearest known row. Only those above its `radius` are exact."""
    distances, open_rows = np.full(len(features), np.inf), np.arange(len(features))
    # Nearly every row is within reach of a small sample, which spares the full search.
    for size in sorted({min(size, len(known)) for size in (32, 1_000, len(known))}):
        anchors = space.points(Rows(known).sample(size).dense)
        for start in range(0, len(open_rows), step := BATCH_VALUES // features.shape[1] + 1):
            rows = open_rows[start : start + step]
            distances[rows] = nearest_distances(anchors, space.points(features[rows]))
        if not len(open_rows := np.flatnonzero(distances > radius)):
            break
    return distances
