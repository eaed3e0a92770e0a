"""Error against rejection and against labels, as the coordinates of small drawings."""

import math
from dataclasses import dataclass

import numpy as np

from sgc_cli.arrays import Floats
from sgc_cli.pipeline.learning_curve import LearningCurve

_MOST_REJECTED = 0.5
_LISTED = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5)


@dataclass(frozen=True)
class Curve:
    """Coordinates are shares of the drawing's width and height."""

    points: list[tuple[float, float]]
    top: float  # the error at the top edge
    right: float  # the share rejected, or the number of labels, at the right edge
    listed: list[tuple[float, float]]  # a few such values, each with its error
    n_measured: int | None = None  # the points that are no forecast


def make_curve(shares: Floats, errors: Floats) -> Curve | None:
    """The curve at a fixed number of points, however many rows there are."""
    known = np.isfinite(errors)
    if known.sum() < 2:
        return None
    across = np.linspace(0, 1, 51)
    drawn = np.interp(across * _MOST_REJECTED, shares[known], errors[known])
    top = _top(drawn.max())
    listed = np.interp(_LISTED, shares[known], errors[known])
    return Curve(
        list(zip(across.tolist(), (drawn / top).tolist(), strict=True)),
        top,
        _MOST_REJECTED,
        list(zip(_LISTED, listed.tolist(), strict=True)),
    )


def draw_learning(curve: LearningCurve | None) -> Curve | None:
    """With the forecast as the last point, if there are rows to label next."""
    if curve is None:
        return None
    listed = list(zip(map(float, curve.labels), curve.errors, strict=True))
    if curve.next_labels > curve.labels[-1]:
        listed.append((curve.next_labels, curve.next_error))
    top, right = _top(max(curve.errors)), listed[-1][0]
    return Curve([(x / right, y / top) for x, y in listed], top, right, listed, len(curve.labels))


def _top(error: float) -> float:
    return max(math.ceil(error * 50), 1) / 50
