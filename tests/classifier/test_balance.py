"""The weight of a row's votes against its features."""

from itertools import permutations

import numpy as np
import pytest

from sgc_cli.classifier.judging.annotators import accuracies, weigh_votes
from sgc_cli.classifier.judging.balance import balanced, error_correlation
from sgc_cli.classifier.probabilities import softmax
from sgc_cli.columns.labels.votes import Votes

N, K = 2000, 4


def crowd(n_votes, hard_share=0.0):
    """True probabilities, classes drawn from them, and votes, which are guesses on hard rows."""
    random = np.random.default_rng(0)
    logits = 2.5 * random.normal(size=(N, K))
    truth = (logits + random.gumbel(size=(N, K))).argmax(axis=1)
    rows, who = np.divmod(np.arange(N * n_votes), n_votes)
    guesses = (random.random(N) < hard_share)[rows] | (random.random(len(rows)) < 0.2)
    classes = np.where(guesses, random.integers(0, K, len(rows)), truth[rows])
    return softmax(logits), truth, Votes(rows, who, classes, list(range(n_votes)))


def test_the_correlation_is_that_of_all_pairs_of_votes_on_a_row():
    _, truth, votes = crowd(3, hard_share=0.3)
    known = np.eye(K)[truth]
    off = (votes.classes == truth[votes.rows]).reshape(N, 3) - accuracies(votes, known)
    pairs = np.mean([off[:, a] * off[:, b] for a, b in permutations(range(3), 2)])
    assert error_correlation(votes, known) == pytest.approx(pairs / np.mean(off**2))
    assert error_correlation(votes, known) > 0.25
    _, truth, votes = crowd(3)
    assert error_correlation(votes, np.eye(K)[truth]) < 0.03


@pytest.mark.parametrize("power", [0.4, 1, 2.5])
def test_the_votes_undo_a_wrong_sharpness(power):
    chances, truth, votes = crowd(3)
    told = softmax(power * np.log(chances))

    def loss(posterior):
        return -np.log(posterior[np.arange(N), truth]).mean()

    best, plain = weigh_votes(votes, chances), weigh_votes(votes, told)
    excess = loss(plain) - loss(best)
    assert loss(balanced(votes, told, plain)) - loss(best) < excess / 2 + 0.002
    assert power == 1 or excess > 0.01


def test_lone_votes_are_left_as_they_are():
    chances, _, votes = crowd(1)
    plain = weigh_votes(votes, chances)
    np.testing.assert_array_equal(balanced(votes, chances, plain), plain)
