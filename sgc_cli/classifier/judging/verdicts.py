"""The verdict on each label, from its out-of-fold score, the noise, the votes and the checks."""

from dataclasses import dataclass, replace

import numpy as np

from sgc_cli.arrays import Floats
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.judging.annotators import weigh_votes
from sgc_cli.classifier.judging.balance import balanced
from sgc_cli.classifier.judging.checks import Regression, fit_correction
from sgc_cli.classifier.judging.noise import Noise, estimate_noise
from sgc_cli.classifier.probabilities import normalise, softmax

_UNSEEN_PART = 0.3  # tuned: the chance that a class has a part which its one other label misses
_TELLING_CHECKS = 10  # tuned: so many checks settle half of what the labels alone leave open


@dataclass(frozen=True)
class Verdicts:
    """Probabilities of the true class, (n_labels, n_classes), and the models behind them."""

    noise: Noise
    out_of_fold: Floats  # from the other rows alone
    posterior: Floats  # with the row's own label, votes and check
    reliance: Floats  # (n_labels,) how far a refit should rely on each label
    checks: Regression | None = None
    correction: tuple[Floats, Floats] | None = None  # that the checks ask of every prediction

    def error_margins(self, disagreement: float, misses: float) -> tuple[float, float]:
        """How far below and above its estimate the error may lie, for doubt about the noise.

        At a rate ρ of uniform noise, disagreement = error + ρ (1 − error · k / (k − 1)).
        """
        n_labels, n_classes = self.posterior.shape
        if self.checks is not None:
            counts = self.checks.wrong_counts(np.arange(n_labels), self.out_of_fold.argmax(axis=1))
            return 1.645 * float(counts.std()) / n_labels, float(counts.std()) / n_labels
        least = self.noise.least
        most = (disagreement - least) / max(1 - least * n_classes / (n_classes - 1), 0.1)
        return 1.645 * self.noise.spread, max(most - misses, 0)


def unsettled_share(task: Task) -> float:
    """How far it is still open whether disputed labels are mistakes: 1 without checks."""
    return _TELLING_CHECKS / (_TELLING_CHECKS + np.count_nonzero(task.labels.checked))


def judge_labels(task: Task, scores: Floats) -> Verdicts:
    """From out-of-fold scores, (n_labels, n_classes)."""
    labels, first = task.labels, task.labels.before_checks()
    noise, each = estimate_noise(task, scores), np.arange(len(labels))
    out_of_fold, own = noise.probabilities(scores), np.eye(task.n_classes)[labels.classes]
    sizes = task.units_by_class
    # A class with few labels may well have parts that the others of them do not show.
    cautious = normalise(out_of_fold + _UNSEEN_PART / np.maximum(sizes, 1) ** 2)
    # A class's only label cannot be predicted out of fold. It is kept, and its class gets the
    # probability that a new row is of a class that has not been seen.
    lone = (sizes[labels.classes] == 1) & ~labels.inferred
    unseen = task.n_classes / (task.n_classes + sizes.sum())
    others = normalise(out_of_fold * (1 - own) + 1e-30)
    out_of_fold[lone] = (1 - unseen) * others[lone] + unseen * own[lone]

    if task.votes is None:
        plain = noise.given(cautious, first)
        posterior = noise.with_guesses(plain, cautious, first)
    else:
        votes = task.votes.renumbered(task.label_numbers)
        product = weigh_votes(votes, cautious, own * labels.trusted[:, None])
        plain = posterior = balanced(votes, cautious, product)
    settled = lone | labels.trusted
    reliance = np.where(settled, 1, plain[each, labels.classes])
    verdicts = Verdicts(noise, out_of_fold, posterior, reliance)
    if labels.checked.any() and task.settings.noise_rate is None:
        verdicts = _after_checks(task, verdicts)
    return replace(verdicts, posterior=np.where(settled[:, None], own, verdicts.posterior))


def _after_checks(task: Task, before: Verdicts) -> Verdicts:
    # People err more on hard rows than the labels show. Once there are checks to hold it to
    # account, the regression starts half way to the view that every disputed label is a guess.
    labels, guesses = task.labels, (1 - unsettled_share(task)) / 2
    start = before.posterior + guesses * (before.out_of_fold - before.posterior)
    checks = Regression.fit(start, before.out_of_fold, labels.first, labels.classes, labels.checked)
    posterior = checks.probabilities()
    change = (posterior - softmax(checks.logits))[: max(200_000 // task.n_classes, 2_000)]
    matrix, bias = fit_correction(before.out_of_fold[: len(change)], change)
    out_of_fold = softmax(np.log(np.maximum(before.out_of_fold, 1e-30)) @ matrix + bias)
    return Verdicts(before.noise, out_of_fold, posterior, before.reliance, checks, (matrix, bias))
