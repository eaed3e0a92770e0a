"""The estimates after audits, which are answers on unlabelled rows that were drawn at random.

A row's chance of an error is taken as logistic in x, the log odds of its doubt:

    risk = expit(a + b · x)

The labels' estimate gives a prior on a, and the audits give the likelihood. The prior has heavy
tails, so that a few audits can overturn labels that are consistently wrong. The error is the
posterior mean of the risk over the rows that were not audited. Each recall is updated likewise.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit, log_expit

from sgc_cli.arrays import UNLABELLED, Floats, Integers
from sgc_cli.classifier.judging.estimates import (
    Z_90,
    Estimates,
    doubt_odds,
    log_odds,
    spaced,
    with_scatter,
)
from sgc_cli.classifier.probabilities import softmax

_LEVELS = np.linspace(-9, 7, 401)  # a grid of log odds
_SLOPES, _SLOPE_SPREAD = np.linspace(0, 2, 9), 0.5  # b is normal about 1
_FREEDOM = 3  # of the prior, which is Student's t


def after_audits(
    before: Estimates, predictions: Integers, confidence: Floats, answers: Integers
) -> tuple[Estimates, Floats]:
    """The new estimates, and the risks of evenly spaced open rows, the least sure first.

    The arrays cover the unlabelled rows. `answers` is UNLABELLED where there is no audit.
    """
    audited = answers != UNLABELLED
    truth, wrong = answers[audited], (answers != predictions)[audited]
    others = confidence if audited.all() else confidence[~audited]
    odds = doubt_odds(spaced(others))
    # About this centre, a and b are nearly independent, so a coarse grid of slopes will do.
    centre = np.average(odds, weights=expit(odds) * expit(-odds))
    values, bins = np.unique(doubt_odds(confidence[audited]).round(1), return_inverse=True)

    def logits(x: Floats) -> Floats:
        return np.asarray(_LEVELS[:, None, None] + _SLOPES[:, None] * (x - centre))

    risks, at_audits = expit(logits(odds)), logits(values)
    errors = risks.mean(axis=2)
    evidence = log_expit(-at_audits) @ np.bincount(bins) + at_audits @ np.bincount(bins, wrong)
    evidence += _log_prior(log_odds(errors, 1e-9), before.error, np.array(before.interval))
    weights = softmax((evidence - ((_SLOPES - 1) / _SLOPE_SPREAD) ** 2 / 2).ravel())
    error, low, high = _summary(errors.ravel(), weights)
    # Even at known risks, the count of errors among the open rows scatters.
    interval = with_scatter(error, (low, high), error * (1 - error), len(others))

    moved = before.moved_to(error)
    recall, intervals = moved.recall.copy(), moved.recall_intervals.copy()
    sizes, misses = (np.bincount(each, minlength=len(recall)) for each in (truth, truth[wrong]))
    for each in np.flatnonzero(sizes * intervals[:, 1]):  # a class without labels stays at zero
        evidence = sizes[each] * log_expit(_LEVELS) - misses[each] * _LEVELS
        evidence += _log_prior(_LEVELS, recall[each], intervals[each])
        recall[each], *intervals[each] = _summary(expit(_LEVELS), softmax(evidence))
    found = replace(moved, interval=interval, recall=recall, recall_intervals=intervals)
    return found, weights @ risks.reshape(len(weights), -1)


def _log_prior(odds: Floats, share: float, interval: Floats) -> Floats:
    """Of log odds about those of the share. The interval's wider side sets the scale."""
    share = 0.5 if np.isnan(share) else share
    # An end near 0 or 1 is very far in log odds, so each side is measured at the share itself.
    reach = np.abs(interval - share).max() / max(share * (1 - share), 1e-3)
    scale = np.clip(reach / Z_90, 0.1, 1.5)
    distances = (odds - log_odds(share)) / scale
    return np.asarray(-(_FREEDOM + 1) / 2 * np.log1p(distances**2 / _FREEDOM))


def _summary(values: Floats, weights: Floats) -> tuple[float, float, float]:
    """The mean, and the ends of the central 90%."""
    order = np.argsort(values)
    below = np.cumsum(weights[order]) - weights[order] / 2
    low, high = np.interp([0.05, 0.95], below, values[order])
    return float(weights @ values), float(low), float(high)
