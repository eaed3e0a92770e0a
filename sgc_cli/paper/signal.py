"""Restores the label signal by the paper's objective.

    minimise over x:   γ ‖y − Hx‖₀ + μ1 xᵀ L* x + μ2 xᵀ (L⁺)² x
    L* = β (L¹ + Δ¹) + (1 − β) (L² + Δ²)

L¹ has the centroid edge, L² the boundary edges, and L⁺ is the positive graph's Laplacian.
"""

import warnings

import numpy as np

from sgc_cli.arrays import Floats
from sgc_cli.errors import SgcWarning
from sgc_cli.graph.negative import boundary_pairs, centroid_pair, negative_edges, remaining_edges
from sgc_cli.graph.weights import Edges, PositiveGraph
from sgc_cli.limits import require_dense
from sgc_cli.paper.settings import PaperSettings
from sgc_cli.solve.direct import RIDGE, DenseSystem
from sgc_cli.solve.iterative import sparse_system
from sgc_cli.solve.objective import System, minimise, sparse_error_weights
from sgc_cli.spectrum.perturbation import identity_shift, minimum_norm
from sgc_cli.spectrum.refactor import FailedSolve

# Far above rounding errors, and far below any difference that the data makes.
HEAD_START = 1e-8


def check_size(n_rows: int, settings: PaperSettings) -> None:
    """Refuse a dense setting on large data before any work is done."""
    if settings.perturbation == "minimum_norm":
        require_dense(n_rows, "The minimum-norm perturbation")


def restore(graph: PositiveGraph, signs: Floats, settings: PaperSettings, seed: int = 0) -> Floats:
    """The scores x for `signs`, whose columns are two-class problems of +1, −1 and 0 (unknown)."""
    return np.column_stack([_restore(graph, column, settings, seed) for column in signs.T])


def schedule(settings: PaperSettings) -> list[float]:
    """β for each stage."""
    if settings.negative != "hybrid":
        return [0.0 if settings.negative == "boundary" else 1.0]
    return [float(beta) for beta in settings.betas or np.linspace(1, 0, settings.stages)]


def _restore(graph: PositiveGraph, signs: Floats, settings: PaperSettings, seed: int) -> Floats:
    labelled = signs != 0
    unreachable = graph.unreachable(labelled)
    # Pinning the rows that reach no label to zero keeps the system positive definite.
    fidelity = settings.gamma * (labelled | unreachable)
    targets = signs[:, None]
    reweight = sparse_error_weights(targets, fidelity, settings.irls_epsilon)
    priors = _Priors(graph, settings, seed)
    signal, weights = signs, _first_weights(signs, fidelity)
    for beta in schedule(settings):
        solution = minimise(
            priors.system(np.sign(signal), beta),
            targets,
            weights,
            reweight,
            tolerance=settings.tolerance,
            max_steps=settings.max_steps,
        )
        if not np.isfinite(solution.signal).all():
            raise FailedSolve
        signal, weights = np.where(unreachable, 0, solution.signal[:, 0]), solution.weights
        if not solution.converged:
            warnings.warn(
                f"IRLS did not converge in {settings.max_steps} steps; raise max_steps",
                SgcWarning,
                stacklevel=2,
            )
    return signal


def _first_weights(signs: Floats, fidelity: Floats) -> Floats:
    """Give the commoner class's labels a head start.

    Where opposite labels balance exactly, IRLS would otherwise amplify rounding errors until one
    side wins, and another processor would pick the other side.
    """
    commoner = 1 if signs.sum() > 0 else -1
    weights: Floats = fidelity * (1 + HEAD_START * (signs == commoner))
    return weights


class _Priors:
    """Builds each stage's prior from the clusters as they then stand."""

    def __init__(self, graph: PositiveGraph, settings: PaperSettings, seed: int) -> None:
        self._graph, self._settings, self._seed = graph, settings, seed
        self._shifts: dict[bytes, float] = {}

    def system(self, sides: Floats, beta: float) -> System:
        graph, settings = self._graph, self._settings
        parts = self._negative_parts(sides, beta)
        if settings.perturbation == "minimum_norm":
            dense = sum(
                share * minimum_norm((remaining_edges(graph, edges) + edges).laplacian())
                for share, edges in parts
            )
            if settings.mu2:
                dense = dense + settings.mu2 / settings.mu1 * graph.squared_laplacian.toarray()
            # Each clipped eigenvalue is a flat direction, and there may be more than labels.
            return DenseSystem(settings.mu1 * (dense + RIDGE * np.eye(len(sides))))

        shift, scaled = 0.0, []
        for share, negative in parts:
            positive = remaining_edges(graph, negative)
            shift += share * self._shift(positive, negative)
            kept = positive + negative if settings.keep_negative_edges else graph.edges
            scaled.append(kept.scaled(settings.mu1 * share))
        prior = sum(scaled[1:], scaled[0]).laplacian(settings.mu1 * shift)
        if settings.mu2:
            prior = prior + settings.mu2 * graph.squared_laplacian
        return sparse_system(prior)

    def _negative_parts(self, sides: Floats, beta: float) -> list[tuple[float, Edges]]:
        graph, settings = self._graph, self._settings
        if settings.negative == "none":
            return [(1.0, graph.edges.select(graph.edges.weights < 0))]
        parts = []
        if beta > 0:
            parts.append((beta, centroid_pair(graph, sides), settings.centroid_weight))
        if beta < 1:
            pairs = boundary_pairs(graph, sides, settings.boundary_pairs)
            parts.append((1 - beta, pairs, settings.boundary_weight))
        return [
            (share, negative_edges(graph, pairs, strength, settings.normalise))
            for share, pairs, strength in parts
        ]

    def _shift(self, positive: Edges, negative: Edges) -> float:
        # The same pairs often come up again in the next stage.
        key = negative.first.tobytes() + negative.second.tobytes() + negative.weights.tobytes()
        if key not in self._shifts:
            self._shifts[key] = identity_shift(
                positive,
                negative,
                self._settings.bound,
                block_size=self._settings.block_size,
                epsilon=self._settings.bound_epsilon,
                seed=self._seed,
            )
        return self._shifts[key]
