"""How much a row's votes count against its features.

Dawid and Skene's product takes the votes for independent, but people err together on hard rows.
If the mistakes on one row have the correlation ρ, its n votes are worth n / (1 + (n − 1) ρ), which
is Kish's design effect. And the features' probabilities p were calibrated on one noisy label a row,
so the votes can calibrate them better, by the power α that gives them the greatest likelihood:

    P(c | votes) ∝ p_c^α · P(votes | c)^(1 / (1 + (n − 1) ρ))
"""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, logsumexp

from sgc_cli.arrays import Floats
from sgc_cli.classifier.judging.annotators import accuracies, people_and_rules
from sgc_cli.classifier.probabilities import softmax
from sgc_cli.columns.labels.votes import Votes


def balanced(votes: Votes, chances: Floats, posterior: Floats) -> Floats:
    """`posterior` is the plain product of `chances`, the p above, and the votes' likelihood."""
    votes = people_and_rules(votes)[0]  # Rules pick their rows, and so cannot calibrate p.
    counts = np.bincount(votes.rows, minlength=len(chances))
    # Nor can a lone vote, which does not tell sharper classes from a worse annotator.
    if not (several := counts > 1).any():
        return posterior
    prior = np.log(np.maximum(chances, 1e-30))
    evidence = np.log(np.maximum(posterior, 1e-300)) - prior
    evidence /= 1 + np.maximum(counts - 1, 0)[:, None] * error_correlation(votes, posterior)

    def loss(log_power: float) -> float:
        joint = log_softmax(np.exp(log_power) * prior[several], axis=1) + evidence[several]
        return float(log_power**2 / 2 - logsumexp(joint, axis=1).sum())  # log α is N(0, 1)

    return softmax(np.exp(minimize_scalar(loss, (-0.1, 0.1)).x) * prior + evidence)


def error_correlation(votes: Votes, truth: Floats) -> float:
    """ρ: that of being right, between two votes on one row, beyond their annotators' accuracies."""
    accuracy = accuracies(votes, truth)[votes.annotators, None]
    residuals = np.eye(truth.shape[1])[votes.classes] - accuracy  # if each class were the true one
    sums = np.zeros(truth.shape)
    np.add.at(sums, votes.rows, residuals)
    squares = (residuals**2 * truth[votes.rows]).sum(axis=1)
    n_others = np.bincount(votes.rows)[votes.rows] - 1
    return float(
        np.clip(((sums**2 * truth).sum() - squares.sum()) / (squares @ n_others or 1), 0, 1)
    )
