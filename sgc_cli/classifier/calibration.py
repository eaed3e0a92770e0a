"""From held-out scores to probabilities, under the model that some labels are drawn at random.

A given label is the true class with probability 1 − ρ, and otherwise any other class.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgc_cli.arrays import Floats, Integers
from sgc_cli.classifier.task import Candidate, Task

_SHARPNESSES = np.geomspace(1, 25, 9)
_RANDOM_SHARES = np.array([0.005, 0.05, 0.15, 0.3, 0.45])
_EXPONENTS = np.geomspace(0.4, 2.5, 17)
_FINE_RANDOM_SHARES = np.linspace(0.002, 0.8, 81)
_TEMPER = 1.5


@dataclass(frozen=True)
class Verdict:
    """How well each candidate's held-out scores explain the given labels."""

    sharpness: Floats  # (n_candidates,): probabilities are softmax(sharpness · scores)
    label_probabilities: Floats  # (n_candidates, n_judged), of the given labels, noise included
    likelihoods: Floats  # (n_candidates,), the sum of their logarithms


def softmax(scores: Floats) -> Floats:
    """Over the last axis. Classes are few, and NumPy reduces a short axis slowly."""
    columns = np.moveaxis(scores, -1, 0).astype(np.float64, order="C")
    columns -= columns.max(axis=0)
    np.exp(columns, out=columns)
    columns /= columns.sum(axis=0)
    return np.moveaxis(columns, 0, -1)


def judge(task: Task, candidates: Sequence[Candidate]) -> Verdict:
    """Give each candidate the sharpness and noise level under which the labels are likeliest."""
    labels, n_classes = task.labels[task.judged], task.n_classes
    given = np.arange(len(labels)), labels
    scores = np.array([candidate.held_out[task.judged] for candidate in candidates])
    # Heavy smoothing shrinks scores; the regression on the targets undoes that.
    agreement = np.einsum("mic,ic->m", scores, task.targets[task.judged]) + 1e-12
    scales = np.clip(agreement / (np.einsum("mic,mic->m", scores, scores) + 1e-12), 0.2, 5)
    margins = (scores - scores[:, *given, None]) * scales[:, None, None]
    margins = np.ascontiguousarray(margins.transpose(2, 0, 1), dtype=np.float32)

    best = np.full(len(candidates), -np.inf)
    sharpness, probabilities = np.ones(len(candidates)), np.empty(scores.shape[:2])
    for trial in _SHARPNESSES.astype(np.float32):
        clean = 1 / np.exp(np.minimum(trial * margins, 60)).sum(axis=0)
        for share in _random_shares(task, _RANDOM_SHARES).astype(np.float32):
            noisy = (1 - share) * clean + share / n_classes
            # The prior on the sharpness decides when labels are too few to.
            likelihood = np.log(noisy).sum(axis=1, dtype=np.float64) - np.log(trial / 5) ** 2 / 2
            better = likelihood > best
            best[better], probabilities[better] = likelihood[better], noisy[better]
            sharpness[better] = trial * scales[better]
    return Verdict(sharpness, probabilities, best)


def mixing_weights(verdict: Verdict, favours: Floats) -> Floats:
    """Weights for the candidates: EM on the mixture's held-out likelihood, stopped early.

    After t steps a candidate has gained about exp(t · its mean log-likelihood) on its favour, so
    few labels give a tempered Bayesian average and many give the best stack.
    """
    probabilities = verdict.label_probabilities
    n_labels = probabilities.shape[1]
    weights = favours / favours.sum()
    for _ in range(min(int(n_labels / _TEMPER), 300)):
        weights *= probabilities @ (1 / (weights @ probabilities)) / n_labels
    return weights


def calibrate(task: Task, probabilities: Floats) -> tuple[float, float]:
    """The exponent that calibrates held-out probabilities, and the noise rate ρ.

    Overlapping classes and wrong labels look alike, so both are posterior means over a grid and
    not the likeliest pair.
    """
    labels, n_classes = task.labels[task.judged], task.n_classes
    if not len(labels):
        return 1.0, task.settings.noise_rate or 0.0
    shares = _random_shares(task, _FINE_RANDOM_SHARES).astype(np.float32)
    evidence = np.empty((len(_EXPONENTS), len(shares)))
    for row, exponent in zip(evidence, _EXPONENTS, strict=True):
        clean = sharpen(probabilities[task.judged], exponent)[np.arange(len(labels)), labels]
        noisy = np.outer(1 - shares, clean.astype(np.float32)) + shares[:, None] / n_classes
        row[:] = np.log(noisy).sum(axis=1, dtype=np.float64)
    evidence -= (np.log(_EXPONENTS)[:, None] / 0.5) ** 2 / 2
    posterior = np.exp(evidence - evidence.max())
    posterior /= posterior.sum()
    exponent = np.exp(posterior.sum(axis=1) @ np.log(_EXPONENTS))
    # The candidates were picked on these same labels, which flatters them, the more so the fewer.
    exponent /= 1 + 2.5 / np.sqrt(len(labels))
    noise_rate = task.settings.noise_rate
    if noise_rate is None:
        noise_rate = posterior.sum(axis=0) @ shares * (1 - 1 / n_classes)
    return float(exponent), float(noise_rate)


def sharpen(probabilities: Floats, exponent: float) -> Floats:
    """Probabilities raised to a power, summing to 1 again."""
    return softmax(exponent * np.log(np.maximum(probabilities, 1e-30)))


def given_label(probabilities: Floats, labels: Integers, noise_rate: float) -> Floats:
    """Held-out probabilities, updated by Bayes's rule with each row's own label."""
    n_rows, n_classes = probabilities.shape
    likelihood = np.full(probabilities.shape, noise_rate / (n_classes - 1))
    likelihood[np.arange(n_rows), labels] = 1 - noise_rate
    return normalise(probabilities * likelihood)


def normalise(masses: Floats) -> Floats:
    """Rows scaled to sum to 1."""
    return np.asarray(masses / np.einsum("ic->i", masses)[:, None])


def _random_shares(task: Task, defaults: Floats) -> Floats:
    """Shares of labels drawn at random, of which 1 in n_classes is right by chance."""
    rate = task.settings.noise_rate
    if rate is None:
        return defaults
    return np.clip([rate / (1 - 1 / task.n_classes)], 1e-6, 0.999)
