"""Figure 4 (the 10-node graph) and Figures 8 and 9 (the Minnesota roads)."""

from collections.abc import Iterator

import numpy as np
from matplotlib.colors import Normalize, SymLogNorm
from matplotlib.figure import Figure
from scipy import linalg, sparse

from sgc_cli.arrays import Floats, Sparse
from sgc_cli.datasets.roads import CLASS_RULE, minnesota
from sgc_cli.experiment.protocol import Protocol, draw_trial
from sgc_cli.graph.laplacian import laplacian
from sgc_cli.paper.estimator import PaperClassifier
from sgc_cli.report.figures.bounds import centroid_laplacian
from sgc_cli.report.graph_plot import draw_edges

_RUNGS = {"Centroid-based": (0.1, 0.1, -1, 0.1, 0.1), "Boundary-based": (-1, -1, -1, -1, -1)}
_MINNESOTA_SAMPLE = 1400


def ladder(rungs: tuple[float, ...]) -> Sparse:
    """Two paths of weight 1, joined node by node with these weights."""
    path, across = np.eye(len(rungs), k=1), np.diag(rungs)
    upper = np.block([[path, across], [0 * path, path]])
    return sparse.csr_array(upper + upper.T)


def first_eigenpair(matrix: Sparse, positive_on: Floats) -> tuple[float, Floats]:
    """λmin and its unit eigenvector, whose sign is chosen to agree with `positive_on`."""
    values, vectors = linalg.eigh(matrix.toarray(), subset_by_index=(0, 0))
    return float(values[0]), vectors[:, 0] * np.copysign(1, vectors[:, 0] @ positive_on)


def ladder_figure() -> tuple[Figure, str]:
    """Figure 4 and its caption."""
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = figure.subplot_mosaic([[name, "vectors"] for name in _RUNGS])
    sides, nodes = np.repeat([1.0, -1.0], 5), np.arange(1, 11)
    across = np.tile(np.arange(5), 2)
    points = np.column_stack([across, sides])
    eigenvalues = []
    for (name, rungs), line in zip(_RUNGS.items(), ("o-", "s--"), strict=True):
        axes, weights = panels[name], ladder(rungs)
        draw_edges(axes, weights, points, width=1.5)
        axes.scatter(across, sides, s=330, c=sides, cmap="coolwarm", vmin=-3, vmax=3, zorder=4)
        for node, (x, y) in zip(nodes, points, strict=True):
            axes.text(x, y, str(node), ha="center", va="center", zorder=5)
        for x, rung in enumerate(rungs):
            axes.text(x + 0.07, 0, f"{rung:g}".replace("-", "−"), va="center")
        axes.set(title=f"{name} graph", xlim=(-0.3, 4.5), ylim=(-1.6, 1.6))
        axes.set_axis_off()
        value, vector = first_eigenpair(laplacian(weights), sides)
        eigenvalues.append(f"{value:.2f}".replace("-", "−"))
        panels["vectors"].plot(nodes, vector, line, label=f"{name}, λ = {eigenvalues[-1]}")
    panels["vectors"].set(title="First eigenvectors", xlabel="Node", xticks=nodes)
    panels["vectors"].grid(alpha=0.25)
    panels["vectors"].legend(frameon=False, loc="lower left", fontsize=9)
    return figure, (
        "The 10-node graph: two paths of weight 1, joined by the edges shown, the negative ones in "
        f"purple. The smallest eigenvalue is {eigenvalues[0]} for the centroid-based graph and "
        f"{eigenvalues[1]} for the boundary-based one. Both first eigenvectors take opposite signs "
        "at the ends of a negative edge."
    )


def minnesota_figures() -> Iterator[tuple[Figure, str]]:
    """Figures 8 and 9 and their captions."""
    trial = draw_trial(*minnesota(), Protocol(sample_size=_MINNESOTA_SAMPLE), 0)
    model = PaperClassifier(negative="centroid", centroid_weight=1)
    matrix, sides = centroid_laplacian(trial, model), 2.0 * trial.truth - 1
    weights = sparse.csr_array(sparse.diags_array(matrix.diagonal()) - matrix)
    setting = (
        f"{_MINNESOTA_SAMPLE} points of the Minnesota road network (David Gleich's MatlabBGL), "
        f"each joined to its {model.n_neighbors} nearest, with the centroid edge in purple. The "
        f"paper does not give its classes; here {CLASS_RULE}."
    )

    value, vector = first_eigenpair(matrix, sides)
    vector = np.where(np.abs(vector) > 1e-9, vector, 0)  # the rest is rounding
    n_heavy = np.searchsorted(np.cumsum(np.sort(vector**2)[::-1]), 0.99) + 1
    scale = SymLogNorm(1e-6, vmin=-1, vmax=1)
    yield (
        _map(weights, trial.features, vector, scale, f"First eigenvector, λ = {value:.3f}"),
        f"The first eigenvector, on a logarithmic colour scale, for {setting} The vector is "
        f"local: {n_heavy} points hold 99% of its energy. It exceeds 1e-9 on "
        f"{np.count_nonzero(vector)} points, and has the sign of the class on "
        f"{np.count_nonzero(vector * sides > 0)}.",
    )

    model.fit(trial.features, trial.given_labels(0.0))
    wrong = (model.transduction_ != trial.truth)[~trial.labelled]
    yield (
        _map(weights, trial.features, model.scores_, Normalize(-1, 1), "Restored signal x"),
        f"The signal x that Proposed-Centroid restores from {trial.labelled.sum()} clean labels "
        f"(deeper colours are nearer to 1 or −1), for {setting} It gets {wrong.sum()} of the "
        f"{len(wrong)} unlabelled points wrong.",
    )


def _map(weights: Sparse, points: Floats, values: Floats, scale: Normalize, title: str) -> Figure:
    figure = Figure(figsize=(6.8, 6.4), layout="constrained")
    axes = figure.subplots()
    draw_edges(axes, weights, points)
    order = np.argsort(np.abs(values).round(6), kind="stable")
    east, north = points[order].T
    dots = axes.scatter(east, north, c=values[order], s=16, cmap="RdBu_r", norm=scale, zorder=2)
    dots.set(edgecolor="0.55", linewidth=0.25)
    axes.set(title=title, xlabel="km east", ylabel="km north", aspect="equal")
    is_logarithmic = isinstance(scale, SymLogNorm)
    ticks = [-1, -1e-2, -1e-4, 0, 1e-4, 1e-2, 1] if is_logarithmic else None
    figure.colorbar(dots, shrink=0.7, ticks=ticks, format="%g")
    return figure
