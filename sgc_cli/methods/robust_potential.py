"""RobustBoost's potential, and the step that keeps its mean constant (Freund 2009).

σ(t)² = (σf² + 1) e^(2(1−t)) − 1        μ(t) = (θ − 2ρ) e^(1−t) + 2ρ
z = (m − μ(t)) / σ(t)                   Φ = 1 − N(z)        w = exp(−z²/2)

N is the normal distribution function. MATLAB has (1 + erf z)/2 = N(√2 z) in its place, so margins
and θ here are √2 times its own; ε and σf are the same.
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from sgc_cli.arrays import Floats

_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Potential:
    """The potential for an error goal ε, a margin goal θ and a final width σf."""

    def __init__(self, error_goal: float, margin_goal: float, final_width: float) -> None:
        self.error_goal, self._margin_goal, self._final_width = error_goal, margin_goal, final_width
        # ρ makes the potential of a zero margin at t = 0 equal to ε.
        reach = math.e * margin_goal + self.width(0) * float(ndtri(1 - error_goal))
        self.rho = reach / (2 * (math.e - 1))

    def width(self, time: float) -> float:
        return math.sqrt((self._final_width**2 + 1) * math.exp(2 * (1 - time)) - 1)

    def centre(self, time: float) -> float:
        return (self._margin_goal - 2 * self.rho) * math.exp(1 - time) + 2 * self.rho

    def standardised(self, margins: Floats, time: float) -> Floats:
        return (margins - self.centre(time)) / self.width(time)

    def mean(self, margins: Floats, time: float) -> float:
        return float(ndtr(-self.standardised(margins, time)).mean())

    def weights(self, margins: Floats, time: float) -> Floats:
        """w, scaled so that the largest is 1 even where all would underflow."""
        return _relative_weights(self.standardised(margins, time))

    def step(self, margins: Floats, agreement: Floats, time: float) -> tuple[float, float]:
        """(Δm, Δt) for a learner whose `agreement` with the labels is u = ±1.

        With m' = m e^(−Δt) + u Δm, it solves Σ u w(m', t + Δt) = 0 and mean Φ(m', t + Δt) = ε.
        If the time runs out first, only the second holds; if it runs out with Δm = 0, the mean
        ends below ε.
        """
        return self._newton(margins, agreement, time) or self._bracket(margins, agreement, time)

    def _newton(
        self, margins: Floats, agreement: Floats, time: float
    ) -> tuple[float, float] | None:
        size, pause = 0.0, 0.0
        for _ in range(15):
            width, centre = self.width(time + pause), self.centre(time + pause)
            z = (margins * math.exp(-pause) + (agreement * size - centre)) / width
            weights = np.exp(-0.5 * z * z)
            weighted = weights * z
            squared = weighted * z
            # ∂z/∂Δm = u/σ, and ∂z/∂Δt = z/σ² + (uΔm − 2ρ)/σ: five sums give the Jacobian.
            mass, edge = float(weights.sum()), float(weights @ agreement)
            moment, signed_moment = float(weighted.sum()), float(weighted @ agreement)
            excess = _ROOT_TWO_PI * (float(ndtr(-z).sum()) - self.error_goal * len(z))
            if abs(edge) <= 1e-9 * mass and abs(excess) <= 1e-9 * mass:
                return (size, pause) if size > 0 and pause > 0 and moment > 0 else None
            a, c = moment / width, edge / width
            b = float(squared @ agreement) / width + size * moment - 2 * self.rho * signed_moment
            d = moment / width + size * edge - 2 * self.rho * mass
            b, d = b / width, d / width
            if not (determinant := a * d - b * c):
                return None
            size += (edge * d - b * excess) / determinant
            pause += (a * excess - c * edge) / determinant
            if not (0 < size < 100 and -1 < pause <= 1 - time):
                return None
        return None

    def _bracket(self, margins: Floats, agreement: Floats, time: float) -> tuple[float, float]:
        """The slow, sure route, for the last round and for nearly perfect learners."""

        def excess(size: float, pause: float) -> float:
            moved = margins * math.exp(-pause) + agreement * size
            return self.mean(moved, time + pause) - self.error_goal

        def best_size(pause: float) -> float:
            """The first minimum of the potential, or a size beyond which it is flat."""
            start = self.standardised(margins * math.exp(-pause), time + pause)

            def edge(distance: float) -> float:
                return float(_relative_weights(start + agreement * distance) @ agreement)

            if edge(0) <= 0:
                return 0.0
            low, high, flat = 0.0, 0.25, float(np.abs(start).max()) + 8
            while (rising := edge(high) > 0) and high < flat:
                low, high = high, 2 * high
            return self.width(time + pause) * (high if rising else brentq(edge, low, high))

        def lowest(pause: float) -> float:
            return excess(best_size(pause), pause)

        if lowest(0) >= 0:
            return 0.0, 0.0
        pause = 1 - time
        if lowest(pause) > 0:
            pause = brentq(lowest, 0, pause, xtol=1e-10)
            if abs(lowest(pause)) < 1e-8:
                return best_size(pause), pause
            # The first minimum has jumped here: stop just before, where the goal can be met.
            pause = max(pause - 1e-9, 0.0)
        size = best_size(pause)
        if excess(0, pause) <= 0:
            return 0.0, pause
        if excess(size, pause) > 0:
            return 0.0, 0.0
        return brentq(excess, 0, size, args=(pause,)), pause


def _relative_weights(z: Floats) -> Floats:
    squares = z * z
    weights: Floats = np.exp(0.5 * (squares.min() - squares))
    return weights
