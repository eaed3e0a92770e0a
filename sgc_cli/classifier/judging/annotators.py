"""Each annotator's reliability, learned together with the true classes (Dawid and Skene, 1979).

Annotator a gives a row of true class c the vote v with chance T_a[c, v]. With p what the features
say of the row:

    P(c | votes) ∝ p_c · Π_votes T_a[c, v]

EM alternates between this and the matrices. Most annotators cast too few votes to fill a matrix,
so each is drawn towards one that has their own accuracy and everybody's kinds of mistake.

A rule that votes for one class or abstains says nothing by its choice of class. Its evidence is
whether it fires, which it does on a row of class c with chance F_a[c].
"""

from typing import Any

import numpy as np

from sgc_cli.arrays import UNLABELLED, Floats, Integers, Mask
from sgc_cli.classifier.probabilities import normalise, softmax
from sgc_cli.columns.labels.votes import Votes

_PRIOR_VOTES = 5.0  # tuned: what is usual counts as this many votes, in all and in each class
_MOST_STEPS, _SETTLED = 30, 1e-4  # for speed: stop once the probabilities move less on average
_RULE_CHANCE = 1e-3  # votes for one class alone are a rule's if chance would give them so seldom


def weigh_votes(votes: Votes, chances: Floats, known: Floats | None = None) -> Floats:
    """P(c | votes) for each row of `chances`, the p above.

    A row of `known` that is not zero holds that row's true class.
    """
    known = np.zeros(chances.shape) if known is None else known
    settled = known.sum(axis=1, keepdims=True) > 0
    counts = votes.counts(*chances.shape)
    truth = normalise(np.where(settled, known, counts + 1e-12))
    people, rules = people_and_rules(votes)
    for _ in range(_MOST_STEPS):
        evidence: Floats = np.log(np.maximum(chances, 1e-30))
        if len(people.rows):
            np.add.at(evidence, people.rows, np.log(_likelihoods(people, truth)))
        if len(rules.rows):
            evidence += _firing_evidence(rules, truth, counts.sum(axis=1) > 0)
        previous, truth = truth, np.where(settled, known, softmax(evidence))
        if np.abs(truth - previous).mean() < _SETTLED:
            break
    return truth


def consensus(votes: Votes, n_rows: int, n_classes: int) -> Integers:
    """Each row's likeliest class from the votes alone, or UNLABELLED."""
    rows = np.unique(votes.rows)
    places, result = np.full((2, n_rows), UNLABELLED)
    places[rows] = np.arange(len(rows))
    shares = (np.bincount(votes.classes, minlength=n_classes) + 1) / (len(votes.rows) + n_classes)
    truth = weigh_votes(votes.renumbered(places), np.tile(shares, (len(rows), 1)))
    # With little else to go by, the votes on a row must not be overruled before the fit.
    truth[votes.renumbered(places).counts(*truth.shape) == 0] = 0
    result[rows] = truth.argmax(axis=1)
    return result


def accuracies(votes: Votes, truth: Floats) -> Floats:
    """The share of each annotator's votes that is right, drawn towards the mean of all votes."""
    right, count = truth[votes.rows, votes.classes], len(votes.names)
    hits, cast = (
        np.bincount(votes.annotators, right, count),
        np.bincount(votes.annotators, None, count),
    )
    return np.asarray((hits + _PRIOR_VOTES * right.mean()) / (cast + _PRIOR_VOTES))


def describe_annotators(votes: Votes, truth: Floats) -> dict[str, Any]:
    """The columns of `annotators_`."""
    counts = np.bincount(votes.annotators, minlength=len(votes.names))
    names = [name if isinstance(name, str | int) else str(name) for name in votes.names]
    accuracy = np.where(counts > 0, accuracies(votes, truth), np.nan)
    return {"annotator": names, "votes": counts, "accuracy": accuracy}


def _likelihoods(votes: Votes, truth: Floats) -> Floats:
    """T_a[c, v] for each vote and class c. No row's own votes count towards the matrices that
    judge it, or a lone vote would confirm itself.
    """
    n_classes, own = truth.shape[1], truth[votes.rows]
    cells = np.unique(votes.annotators * n_classes + votes.classes, return_inverse=True)[1]
    alike, in_all = _sums(cells, own)[cells], _sums(votes.annotators, own)[votes.annotators]

    pooled = np.zeros((n_classes, n_classes))
    np.add.at(pooled, votes.classes, own)
    mistakes = normalise((pooled.T + 1) * (1 - np.eye(n_classes)))
    accuracy = accuracies(votes, truth)[votes.annotators, None].clip(1e-3, 1 - 1e-3)
    usual = np.where(
        np.eye(n_classes)[votes.classes], accuracy, (1 - accuracy) * mistakes.T[votes.classes]
    )
    return np.asarray((alike - own + _PRIOR_VOTES * usual) / (in_all - own + _PRIOR_VOTES))


def people_and_rules(votes: Votes) -> tuple[Votes, Votes]:
    """The votes of annotators who choose among the classes, and those of rules."""
    cast = np.zeros((len(votes.names), votes.classes.max(initial=0) + 1))
    np.add.at(cast, (votes.annotators, votes.classes), 1)
    shares = (cast.sum(axis=0) + 1) / (cast.sum() + cast.shape[1])
    by_chance = shares[cast.argmax(axis=1)] ** cast.sum(axis=1)
    is_rule = ((np.count_nonzero(cast, axis=1) == 1) & (by_chance < _RULE_CHANCE))[votes.annotators]
    return votes[~is_rule], votes[is_rule]


def _firing_evidence(rules: Votes, truth: Floats, voted: Mask) -> Floats:
    """Σ log F over the rules that fire on a row, and Σ log(1 − F) over those that abstain."""
    which = np.unique(rules.annotators, return_inverse=True)[1]
    fired, sizes = _sums(which, truth[rules.rows]), truth[voted].sum(axis=0)
    # Before the data, a rule has been right _PRIOR_VOTES times and wrong once.
    prior = np.full(fired.shape, 1 / (truth.shape[1] - 1))
    prior[which, rules.classes] = _PRIOR_VOTES
    chances = ((fired + prior) / (sizes + _PRIOR_VOTES + 1)).clip(1e-6, 1 - 1e-3)
    evidence = voted[:, None] * np.log1p(-chances).sum(axis=0)
    np.add.at(evidence, rules.rows, np.log(chances / (1 - chances))[which])
    return np.asarray(evidence)


def _sums(keys: Integers, values: Floats) -> Floats:
    return np.column_stack([np.bincount(keys, column) for column in values.T])
