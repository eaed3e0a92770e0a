"""A scaling of each feature, then a linear metric: point = (scale(x) − offset) · projection."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from sklearn.utils.extmath import randomized_svd

from sgc_cli.arrays import Floats
from sgc_cli.classifier.data.rows import Rows
from sgc_cli.threads import map_blocks

_QUANTILES, _LEADING_AXES, _BLOCK_ENTRIES = 256, 110, 2**17  # for speed
_LARGEST = 1e6  # a value further out than this says nothing more, and could overflow


@dataclass(frozen=True, eq=False)
class Space:
    """A fitted map from features to points that are centred, with a mean square length of 1.

    A subclass's fields hold arrays and plain values, which are saved under their names.
    """

    scaling: str
    metric: str
    centre: Floats  # (n_features,)
    gain: Floats  # (n_features,), zero for a constant feature
    quantiles: Floats  # (n_features, n_quantiles), for the rank scaling alone
    offset: Floats
    projection: Floats  # (n_features,) weights, or an (n_features, n_axes) matrix

    def __call__(self, rows: Rows) -> Any:
        """The points of these rows."""
        return self.points(rows.dense)

    @property
    def folds(self) -> Sequence["Space"]:
        """Where labels are judged: of F spaces, the f-th owes nothing to units f, f + F, ..."""
        return (self,)

    def points(self, features: Floats, first: Callable[[Floats], Floats] = np.asarray) -> Floats:
        """The points of dense features. `first` changes them beforehand, a block at a time."""
        block = max(256, _BLOCK_ENTRIES // max(features.shape[1], 1))
        parts = map_blocks(
            lambda rows: self._points(first(features[rows])), len(features) or 1, block
        )
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _points(self, features: Floats) -> Floats:
        if self.scaling == "rank":
            scaled: Floats = _ranks(features, self.quantiles) * (self.gain > 0)
        else:
            with np.errstate(over="ignore", invalid="ignore"):
                scaled = features - self.centre
                scaled *= self.gain
            np.clip(scaled, -_LARGEST, _LARGEST, out=scaled)
        if self.scaling == "log":
            scaled = np.arcsinh(2 * scaled)
        scaled -= self.offset
        return scaled * self.projection if self.projection.ndim == 1 else scaled @ self.projection

    def weighted(self, factors: Floats, sample: Floats) -> Self:
        """This space with each feature stretched by a factor."""
        return replace(self, projection=self.projection * factors).of_unit_length(sample)

    def of_unit_length(self, sample: Floats) -> Self:
        """This space, scaled so that the sample's mean square length is 1."""
        return replace(self, projection=self.projection / _length(self.points(sample)))

    def reduced(self, sample: Rows, n_axes: int | None) -> "Space":
        """This space with dense points, on no more than its `n_axes` leading principal axes."""
        if n_axes is None or self.projection.shape[-1] <= n_axes:
            return self
        axes = leading_axes(self(sample), n_axes)
        if self.projection.ndim == 1:
            return replace(self, projection=self.projection[:, None] * axes)
        return replace(self, projection=self.projection @ axes)


def fit_space(
    sample: Floats, scaling: str, metric: str, feature_weights: Sequence[float] | None = None
) -> Space:
    """Fit a space to rows, without labels. Any metric but these two starts as the Euclidean one:

    whitened evens out the principal axes, so that correlated features count once. denoised does
    the opposite: it shrinks the weak axes, where wide data keep their noise.
    """
    size = np.abs(sample).max(axis=0)
    size[size == 0] = 1
    spread = (sample / size).std(axis=0)
    varies = (spread > 1e-14) & (spread * size > np.finfo(float).tiny)
    unit = {"range": np.ptp(sample, axis=0), "none": (spread * size).max()}.get(
        scaling, spread * size
    )
    levels = np.linspace(0, len(sample) - 1, min(_QUANTILES, len(sample))).round().astype(int)
    middle = len(sample) // 2
    ordered = np.sort(sample, axis=0) if scaling == "rank" else np.partition(sample, middle, axis=0)
    n_features = sample.shape[1]
    space = Space(
        scaling,
        metric,
        centre=ordered[middle].copy(),
        gain=np.divide(1, unit, out=np.zeros(n_features), where=varies),
        quantiles=ordered[levels].T.copy() if scaling == "rank" else np.empty((n_features, 0)),
        offset=np.zeros(n_features),
        projection=np.ones(n_features),
    )
    scaled = space.points(sample)
    projection = np.ones(n_features)
    if scaling == "log":
        np.divide(1, scaled.std(axis=0), out=projection, where=varies)
    if feature_weights is not None:
        projection *= np.sqrt(feature_weights)
    offset = scaled.mean(axis=0)
    points = (scaled - offset) * projection
    if metric in ("whitened", "denoised"):
        axes, variances = _principal_axes(points)
        relative = variances / (variances.mean() or 1.0)
        gains = 1 / np.sqrt(relative + 0.1) if metric == "whitened" else relative / (relative + 3)
        projection, points = projection[:, None] * axes * gains, points @ (axes * gains)
    return replace(space, offset=offset, projection=projection / _length(points))


def _length(points: Floats) -> float:
    return float(np.linalg.norm(points) / np.sqrt(len(points))) or 1.0


def spread_axes(rows: Rows) -> int:
    """For speed: the principal axes that are kept where all rows are read many times."""
    return 200 if len(rows) <= 20_000 else 50


def leading_axes(points: Floats, count: int) -> Floats:
    """(n_features, count), at a cost that grows in step with the features."""
    found = randomized_svd(
        points, count, n_iter=2, power_iteration_normalizer="none", random_state=0
    )
    return np.asarray(found[2].T)


def _principal_axes(points: Floats) -> tuple[Floats, Floats]:
    if min(points.shape) > 4 * _LEADING_AXES:
        axes = leading_axes(points, _LEADING_AXES)
        return axes, np.square(points @ axes).sum(axis=0)
    if points.shape[1] <= len(points):
        variances, axes = np.linalg.eigh(points.T @ points)
        return axes, np.maximum(variances, 0)
    variances, scores = np.linalg.eigh(points @ points.T)
    kept = variances >= 1e-10 * variances[-1]
    lengths = np.sqrt(np.maximum(variances[kept], np.finfo(float).tiny))
    return points.T @ scores[:, kept] / lengths, variances[kept]


def _ranks(features: Floats, quantiles: Floats) -> Floats:
    ranks, columns = np.empty(features.shape[::-1]), np.ascontiguousarray(features.T)
    levels = np.linspace(0, 1, quantiles.shape[1])
    for result, values, table in zip(ranks, columns, quantiles, strict=True):
        # From below and from above, so that tied values get their middle rank.
        result[:] = np.interp(values, table, levels) - np.interp(-values, -table[::-1], levels)
    return np.ascontiguousarray(ranks.T)
