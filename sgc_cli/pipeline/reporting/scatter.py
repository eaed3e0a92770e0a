"""The rows of a table in the plane, coloured by class."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import sparse
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.preprocessing import StandardScaler

from sgc_cli.arrays import UNLABELLED, Floats, Integers
from sgc_cli.datasets.load import Dataset
from sgc_cli.drawing import plot_style, save_plot
from sgc_cli.errors import SgcError
from sgc_cli.pipeline.training import Training

MAX_DRAWN = 50_000  # more points or edges than this only blacken the picture
LEGEND_ROWS = 20
# Purple is kept for negative edges.
_COLOURS = ("C0", "C1", "C2", "C3", "C5", "C8", "C9", "black", "gold")
_MARKERS = "os^"


def class_style(number: int) -> dict[str, Any]:
    """The colour and marker of a class, or of the rows without one."""
    if number == UNLABELLED:
        return {"color": "0.6", "marker": "."}
    shape, colour = divmod(number, len(_COLOURS))
    return {"color": _COLOURS[colour], "marker": _MARKERS[shape % len(_MARKERS)]}


def thinned(numbers: Integers) -> Integers:
    """All of them, or a fixed random sample if there are too many to draw."""
    if len(numbers) <= MAX_DRAWN:
        return numbers
    return np.sort(np.random.default_rng(0).choice(numbers, MAX_DRAWN, replace=False))


def in_plane(features: Any) -> tuple[Floats, str]:
    """Two coordinates for each row, and what they are. The features may be sparse."""
    if min(features.shape) > 2 and (features.max(axis=0) - features.min(axis=0)).sum():
        return PCA(2, random_state=0).fit_transform(features), "Principal component"
    first = features[:, :2].toarray() if sparse.issparse(features) else features[:, :2]
    return np.column_stack([first, np.zeros((len(first), 2))])[:, :2], "Feature"


def _class_plane(features: Any, classes: Integers, numeric: list[int]) -> tuple[Floats, list[str]]:
    """Axes for mixed data, whose principal components would show only its categories."""
    indicators = classes[:, None] == np.unique(classes)
    scores = Ridge(solver="lsqr").fit(features, indicators.astype(float)).predict(features)
    points, _ = in_plane(scores.reshape(len(classes), -1))
    titles = [f"Direction {n} between the predicted classes" for n in (1, 2)]
    if indicators.shape[1] <= 2:
        others = features[:, numeric] if numeric else features
        points[:, 1] = in_plane(others)[0][:, 0]
        titles = ["Direction between the predicted classes", "Spread of the other values"]
    # Rows with the same categories would hide each other.
    return points + np.random.default_rng(0).normal(size=points.shape) * points.std(0) / 30, titles


def _place(dataset: Dataset, rows: Integers, classes: Integers) -> tuple[Floats, list[str]]:
    """Two coordinates for each of the rows, and their titles."""
    features, state = dataset.features[rows], dataset.preprocessing
    blocks = zip(state.features, state.blocks, strict=True)
    numeric = [start for f, (start, _) in blocks if f.kind in ("number", "date")]
    if state.width > 2 and not state.sparse:
        features = StandardScaler().fit_transform(features)
    elif state.width > 2 and len(numeric) < state.width:
        spreads = np.ones(state.width)
        if numeric:
            spreads[numeric] = StandardScaler(with_mean=False).fit(features[:, numeric]).scale_
        features = features @ sparse.diags_array(1 / spreads)
    # Pictures have principal components that mean something, unlike words and categories.
    n_pictured = sum(stop - start for start, stop in state.blocks_of("picture"))
    if state.width > 2 and len(numeric) + n_pictured < state.width:
        return _class_plane(features, classes, numeric)
    points, kind = in_plane(features)
    names = [*dataset.feature_names, "", ""]
    return points, names if kind == "Feature" else [f"{kind} 1", f"{kind} 2"]


def write_plot(training: Training, path: str | os.PathLike[str]) -> None:
    """Draw the given labels, with the suspect ones ringed, beside the predictions.

    >>> from sgc_cli import train
    >>> write_plot(train("sonar", method="svm-rbf"), "sonar.png")
    >>> Path("sonar.png").is_file()
    True
    """
    dataset, findings = training.dataset, training.findings
    if findings is None:
        raise SgcError("a plot needs labels of two classes")
    n_rows = len(dataset.labels)
    rows = thinned(np.arange(n_rows))
    points, titles = _place(dataset, rows, findings.outcome.predictions[rows])
    size = float(np.clip(9000 / len(rows), 1.5, 30))
    with plot_style():
        figure = Figure(figsize=(12, 5.5), layout="constrained")
        left, right = figure.subplots(1, 2, sharex=True, sharey=True)
        legend = _draw_classes(left, points, dataset.labels[rows], size)
        legend |= _draw_classes(right, points, findings.outcome.predictions[rows], size)
        shown = sorted(legend)[:LEGEND_ROWS]
        handles = [legend[number] for number in shown]
        labels = [[*dataset.classes, "no label"][number][:40] for number in shown]
        ring: dict[str, Any] = {
            "linewidths": 0.8,
            "facecolors": "none",
            "edgecolors": "black",
            "s": 4 * size,
        }
        cross: dict[str, Any] = {
            "linewidths": 0.8,
            "marker": "x",
            "color": "black",
            "s": 1.5 * size,
        }
        for axes, marked, label, style in (
            (left, np.isin(rows, findings.suspects), "suspect label", ring),
            (right, findings.outcome.rejected[rows], "rejected", cross),
        ):
            if marked.any():
                handles.append(axes.scatter(*points[marked].T, **style))
                labels.append(label)
            axes.set_xlabel(titles[0][:60])
        left.set(title="Given labels", ylabel=titles[1][:60])
        right.set(title=f"Predictions of {findings.method}")
        if len(rows) < n_rows:
            figure.suptitle(f"{len(rows):,} of {n_rows:,} rows")
        scale = (16 / min(size, 16)) ** 0.5
        figure.legend(handles, labels, loc="outside right upper", frameon=False, markerscale=scale)
        save_plot(figure, Path(path))


def _draw_classes(axes: Axes, points: Floats, classes: Integers, size: float) -> dict[int, Any]:
    return {
        number: axes.scatter(
            points[classes == number, 0],
            points[classes == number, 1],
            s=size,
            rasterized=len(points) > 5000,
            **class_style(number),
        )
        for number in np.unique(classes).tolist()
    }
