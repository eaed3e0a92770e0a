"""The spaces in which rows are compared: a scaling of each feature, then a linear metric."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sgc_cli.arrays import Floats
from sgc_cli.threads import map_blocks

_QUANTILES = 256
_BLOCK_ENTRIES = 2**17
_LARGEST = 1e6  # a value further out than this says nothing more, and could overflow


@dataclass(frozen=True)
class Space:
    """A fitted map from features to points that are centred, with a mean square length of 1."""

    scaling: str
    metric: str
    centre: Floats  # (n_features,)
    gain: Floats  # (n_features,), zero for a constant feature
    quantiles: Floats  # (n_features, n_quantiles), for the rank scaling alone
    offset: Floats
    projection: Floats  # (n_features,) weights, or an (n_features, n_axes) matrix

    def __call__(self, features: Floats) -> Floats:
        """The points of these rows."""
        block = max(4096, _BLOCK_ENTRIES // features.shape[1])
        parts = map_blocks(lambda rows: self._points(features[rows]), len(features), block)
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _points(self, features: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            scaled: Floats = np.clip((features - self.centre) * self.gain, -_LARGEST, _LARGEST)
        if self.scaling == "log":
            scaled = np.arcsinh(2 * scaled)
        elif self.scaling == "rank":
            scaled = _ranks(features, self.quantiles) * (self.gain > 0)
        scaled -= self.offset
        return scaled * self.projection if self.projection.ndim == 1 else scaled @ self.projection

    def weighted(self, factors: Floats, sample: Floats) -> "Space":
        """This space with each feature stretched by a factor."""
        return _unit_length(replace(self, projection=self.projection * factors), sample)


def fit_space(
    sample: Floats, scaling: str, metric: str, feature_weights: Sequence[float] | None = None
) -> Space:
    """Fit a space to rows, without labels. The learned metric starts as the Euclidean one.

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
    ordered = np.sort(sample, axis=0)
    n_features = sample.shape[1]
    space = Space(
        scaling,
        metric,
        centre=ordered[len(sample) // 2].copy(),
        gain=np.divide(1, unit, out=np.zeros(n_features), where=varies),
        quantiles=ordered[levels].T.copy() if scaling == "rank" else np.empty((n_features, 0)),
        offset=np.zeros(n_features),
        projection=np.ones(n_features),
    )
    scaled = space(sample)
    projection = np.ones(n_features)
    if scaling == "log":
        np.divide(1, scaled.std(axis=0), out=projection, where=varies)
    if feature_weights is not None:
        projection *= np.sqrt(feature_weights)
    space = replace(space, offset=scaled.mean(axis=0), projection=projection)
    if metric in ("whitened", "denoised"):
        axes, variances = _principal_axes(space(sample))
        relative = variances / (variances.mean() or 1.0)
        gains = 1 / np.sqrt(relative + 0.1) if metric == "whitened" else relative / (relative + 3)
        space = replace(space, projection=projection[:, None] * axes * gains)
    return _unit_length(space, sample)


def _principal_axes(points: Floats) -> tuple[Floats, Floats]:
    if points.shape[1] <= len(points):
        variances, axes = np.linalg.eigh(points.T @ points)
        return axes, np.maximum(variances, 0)
    variances, scores = np.linalg.eigh(points @ points.T)
    kept = variances >= 1e-10 * variances[-1]
    lengths = np.sqrt(np.maximum(variances[kept], np.finfo(float).tiny))
    return points.T @ scores[:, kept] / lengths, variances[kept]


def _unit_length(space: Space, sample: Floats) -> Space:
    length = np.linalg.norm(space(sample)) / np.sqrt(len(sample))
    return replace(space, projection=space.projection / (length or 1.0))


def _ranks(features: Floats, quantiles: Floats) -> Floats:
    ranks = np.empty(features.shape)
    levels = np.linspace(0, 1, quantiles.shape[1])
    for column, table in enumerate(quantiles):
        # From below and from above, so that tied values get their middle rank.
        values = features[:, column]
        ranks[:, column] = np.interp(values, table, levels) - np.interp(
            -values, -table[::-1], levels
        )
    return ranks
