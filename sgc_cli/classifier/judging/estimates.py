"""What the classifier expects of itself on rows without a label, judged by the labels alone.

Each labelled row is predicted without its label. With q the posterior of its true class, p its
out-of-fold probabilities and ŷ the prediction, the error is the mean of 1 − (q_ŷ + p_ŷ) / 2. The
first term alone would scatter widely, and the second would trust the model's own confidence.

The labelled rows may be harder than the others, as suggested ones are. So that error only
calibrates the confidence c, by the offset a in

    risk = expit(a + log((1 − c) / c)),

and the estimate is the mean risk of the unlabelled rows.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit, stdtrit

from sgc_cli.arrays import Floats, Integers
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.judging.verdicts import Verdicts
from sgc_cli.classifier.probabilities import normalise

Z_90 = 1.645  # a 90% interval reaches this many standard deviations to each side
# Tuned. The candidates were picked on these labels, so they do better here than elsewhere, by this
# many times error · (1 − error) / √labels.
_OPTIMISM = 1.7
_CAUTION = 0.25  # tuned: how far the estimate moves towards the error at the lowest noise
# Tuned. A fit on hard rows doubts the easy ones too much. In log odds it does so by this share of
# the gap between the two mean doubts. The intervals allow for twice that to each side.
_UNDERCONFIDENCE = 0.4
_RANKS = 200  # for speed: so many evenly spaced rows stand for all
_ATTRIBUTES = (
    "estimated_error_",
    "error_interval_",
    "baseline_error_",
    "estimated_recall_",
    "recall_intervals_",
)


@dataclass(frozen=True)
class Estimates:
    """Intervals are at 90%."""

    error: float
    interval: tuple[float, float]
    baseline: float  # the error of always guessing the commonest class
    recall: Floats
    recall_intervals: Floats  # (n_classes, 2)

    @classmethod
    def of(cls, model: Any) -> "Estimates":
        """From a classifier's attributes."""
        return cls(*(getattr(model, name) for name in _ATTRIBUTES))

    def write_to(self, model: Any) -> None:
        """As a classifier's attributes."""
        vars(model).update(zip(_ATTRIBUTES, vars(self).values(), strict=True))

    def carried_over(self, labelled: Floats, others: Floats) -> "Estimates":
        """From the labelled rows to others, given the probabilities of both."""
        if not self.error > 0:
            return self
        known, wanted = (doubt_odds(spaced(each.max(axis=1))) for each in (labelled, others))
        gap = log_odds(expit(known).mean()) - log_odds(expit(wanted).mean())
        drift = _UNDERCONFIDENCE * max(float(gap), 0)
        error = float(expit(wanted + _offset(known, self.error) - drift).mean())
        # Suggestions also even out the classes' sizes.
        larger = others.mean(axis=0).max() - labelled.mean(axis=0).max()
        baseline = float(np.clip(self.baseline - larger, 0, 1))
        moved = self.moved_to(error, 2 * drift)
        # The fewer errors there are to expect, the more their count scatters in proportion.
        interval = with_scatter(
            error, moved.interval, error * max(1 - error / self.error, 0), len(others)
        )
        return replace(moved, interval=interval, baseline=baseline)

    def moved_to(self, error: float, margin: float = 0) -> "Estimates":
        """With the odds of every kind of mistake scaled alike. `margin` widens the intervals."""
        if np.isnan(self.error):
            return replace(self, error=error)
        step = log_odds(error) - log_odds(self.error)

        def moved(shares: Floats, ends: Floats, step: Floats) -> Floats:
            centres = log_odds(shares)[:, None]
            sides = np.hypot(logit(ends) - centres, margin) * [-1, 1]
            return np.asarray(np.where(np.isnan(centres), ends, expit(centres + step + sides)))

        low, high = moved(np.array([self.error]), np.array([self.interval]), step)[0].tolist()
        recall = expit(logit(self.recall) - step)
        recalls = np.where(
            recall[:, None] == 0, 0, moved(self.recall, self.recall_intervals, -step)
        )
        return Estimates(error, (low, high), self.baseline, recall, recalls)

    def widened(self, gap: float) -> "Estimates":
        """Under covariate shift. `gap` is the share of the rows that no label resembles. They
        count as guesses in the estimate, and as all right or all wrong in the intervals.
        """
        error = self.error + gap * max(self.baseline - self.error, 0)
        low, high = ((1 - gap) * np.array(self.interval) + [0, gap]).tolist()
        recalls = (1 - gap) * self.recall_intervals + [0, gap]
        return replace(self, error=error, interval=(low, high), recall_intervals=recalls)


def with_scatter(
    error: float, interval: tuple[float, float], variance: float, n_rows: int
) -> tuple[float, float]:
    """The interval, widened by the scatter of a mean over rows that each have this variance."""
    below, above = np.hypot(np.subtract(interval, error), Z_90 * np.sqrt(variance / n_rows))
    return float(max(error - below, 0)), float(min(error + above, 1))


def log_odds(shares: Any, least: float = 1e-4) -> Floats:
    """Finite at 0 and 1 too."""
    return np.asarray(logit(np.clip(shares, least, 1 - least)))


def doubt_odds(confidence: Floats) -> Floats:
    """The log odds of an error, according to the fit itself."""
    return -log_odds(confidence)


def spaced(confidence: Floats) -> Floats:
    """The confidence of a few rows that are evenly spaced in rank, the least sure first."""
    count = min(len(confidence), _RANKS)
    return np.sort(confidence)[((np.arange(count) + 0.5) * len(confidence) / count).astype(int)]


def risks(confidence: Floats, error: float) -> Floats:
    """Each row's chance of an error, if their mean is `error`. At NaN the confidence decides."""
    odds = doubt_odds(confidence)
    return np.asarray(expit(odds if np.isnan(error) else odds + _offset(odds, error)))


def _offset(odds: Floats, error: float) -> float:
    wanted = expit(log_odds(error))
    return float(brentq(lambda offset: expit(odds + offset).mean() - wanted, -30, 30, xtol=1e-9))


def estimate(task: Task, verdicts: Verdicts, factors: Floats) -> tuple[Estimates, Floats]:
    """The estimates for rows like the labelled ones, and the out-of-fold probabilities of those.

    `factors` are the class weights, which move the predictions but not the truth.
    """
    given, n_classes = ~task.labels.inferred, task.n_classes
    out_of_fold, truth, units = (
        verdicts.out_of_fold[given],
        verdicts.posterior[given],
        task.units[given],
    )
    weighted, labels = (
        normalise(out_of_fold * factors * task.size_factors),
        task.labels.classes[given],
    )
    predicted, rows, sizes = weighted.argmax(axis=1), np.arange(len(truth)), truth.sum(axis=0)
    misses, disputed = 1 - truth[rows, predicted], predicted != labels
    doubt = (misses + 1 - out_of_fold[rows, predicted]) / 2
    count = _independent_count(misses, units)
    error = float(doubt.mean())
    error += _OPTIMISM * error * (1 - error) / np.sqrt(task.worth * len(rows))
    # The error is the disagreement with the labels less their noise, so it inherits the
    # uncertainty of the noise rate.
    below, above = verdicts.error_margins(float(disputed.mean()), float(misses.mean()))
    error, above = error + _CAUTION * above, (1 - _CAUTION) * above
    # Leaving a label out tilts the rest against its class, so useless fits look worse than chance.
    error = float(min(error, max(1 - sizes[predicted].mean() / len(rows), 1 - 1 / n_classes)))

    # The error on a limited number of unlabelled rows scatters too.
    n_others = len(task.features) - len(rows)
    scatter = (1 + (len(rows) / n_others if n_others else 0)) / count
    quantile = float(stdtrit(max(len(np.unique(units)) - 1, 1), 0.95))
    low, high = _interval(np.array([error]), np.array([scatter]), quantile, below, above)[0]

    # Laplace's rule of succession, so that a few labels do not claim a perfect recall.
    counted = sizes * count / len(rows)
    found = np.bincount(predicted, 1 - misses, n_classes) * count / len(rows)
    recall = (found + 1) / (counted + 2)
    agreeing = np.bincount(labels, ~disputed, n_classes) / np.bincount(
        labels, None, n_classes
    ).clip(1)
    recalls = _interval(recall, 1 / (counted + 1), quantile, (recall - agreeing).clip(0), 0)
    unknown = task.units_by_class < 2
    recall[unknown], recalls[unknown] = np.nan, (0, 1)
    if unknown.all():  # nothing could be checked
        error, low, high = np.nan, 0, 1
    baseline = 1 - float(sizes.max()) / len(rows)
    return Estimates(error, (float(low), float(high)), baseline, recall, recalls), weighted


def _independent_count(misses: Floats, units: Integers) -> float:
    """How many independent rows would give a mean as steady: the rows over the design effect.

    One imagined unit that is wholly wrong keeps a few faultless groups from counting as many rows.
    """
    size = np.sum(np.bincount(units) ** 2) / len(units)
    deviations = misses - misses.mean()
    effect = (np.sum(np.bincount(units, deviations) ** 2) + size**2) / (
        deviations @ deviations + size
    )
    return len(units) / float(np.clip(effect, 1, size))


def _interval(
    shares: Floats, scatter: Floats, quantile: float, below: Floats | float, above: Floats | float
) -> Floats:
    """Wilson's interval for shares of 1 / scatter rows, with further margins.

    `below` is an independent random margin, so it adds in squares. `above` is a bias that the
    labels cannot rule out, so the upper end is that of shares + above.
    """

    def end(share: Floats, side: int) -> Floats:
        weight = quantile**2 * scatter
        half = np.sqrt(weight * share * (1 - share) + weight**2 / 4)
        return np.asarray((share + weight / 2 + side * half) / (1 + weight))

    low = shares - np.hypot(shares - end(shares, -1), below)
    return np.c_[low, end(np.minimum(shares + above, 1), 1)].clip(0, 1)
