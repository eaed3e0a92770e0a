"""The weighted average of the candidates that explain the labels best."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sgc_cli.arrays import Floats, Integers
from sgc_cli.classifier import calibration
from sgc_cli.classifier.experts import Expert
from sgc_cli.classifier.task import Candidate, Task

_KEPT_WEIGHT = 0.97
_MOST_MEMBERS = 30
_MOST_MEMBER_ROWS = 500_000  # members × rows, so that large data keep only the best few


@dataclass(frozen=True)
class Ensemble:
    """Class probabilities: the weighted mean of softmax(sharpness · signal), then sharpened."""

    training: Floats  # (n_rows, n_features)
    experts: list[Expert]
    weights: Floats
    sharpness: Floats
    exponent: float

    def at_new_rows(self, features: Floats) -> Floats:
        """Probabilities (n_rows, n_classes) for rows that were not part of the graph."""
        return self._combine(features, None)

    def at_training_rows(self, rows: Integers) -> Floats:
        """Probabilities for these rows of the graph."""
        return self._combine(self.training, rows)

    def _combine(self, features: Floats, rows: Integers | None) -> Floats:
        mixture: Any = 0
        for space in {id(expert.space): expert.space for expert in self.experts}.values():
            training = space(self.training)
            points = space(features) if rows is None else training
            members = zip(self.experts, self.weights, self.sharpness, strict=True)
            for expert, weight, sharpness in members:
                if expert.space is not space:
                    continue
                if rows is None:
                    signal = expert.at_new_rows(training, points)
                else:
                    signal = expert.at_training_rows(training, rows)
                mixture += weight * calibration.softmax(sharpness * signal)
        return calibration.sharpen(mixture, self.exponent)


@dataclass(frozen=True)
class Tuned:
    """An ensemble, and what it says of the labels that it was tuned on."""

    ensemble: Ensemble
    held_out: Floats  # (n_labelled, n_classes) probabilities, each without the row's own label
    noise_rate: float
    members: list[dict[str, Any]]  # each kept candidate's choices and weight, heaviest first

    def probabilities(self, task: Task) -> Floats:
        """For every row of the task; a labelled row's own label is weighed by the noise rate."""
        result = np.empty((len(task.features), task.n_classes))
        result[task.rows] = calibration.given_label(self.held_out, task.labels, self.noise_rate)
        unlabelled = np.ones(len(result), dtype=bool)
        unlabelled[task.rows] = False
        if unlabelled.any():
            result[unlabelled] = self.ensemble.at_training_rows(np.flatnonzero(unlabelled))
        return result


def combine(task: Task, candidates: Sequence[Candidate]) -> Tuned:
    """Weigh the candidates, calibrate their average, and refit them trusting labels less."""
    verdict = calibration.judge(task, candidates)
    weights = calibration.mixing_weights(verdict, np.array([each.favour for each in candidates]))
    order = np.argsort(-weights, kind="stable")
    needed = int(np.searchsorted(np.cumsum(weights[order]), _KEPT_WEIGHT)) + 1
    kept = order[: min(needed, _MOST_MEMBERS, max(2, _MOST_MEMBER_ROWS // len(task.features)))]
    weights /= weights[kept].sum()

    mixture = np.asarray(
        sum(
            weights[index]
            * calibration.softmax(verdict.sharpness[index] * candidates[index].held_out)
            for index in kept
        )
    )
    exponent, noise_rate = calibration.calibrate(task, mixture)
    held_out = calibration.sharpen(mixture, exponent)
    # The others cannot know a lone label's class, so it gets the chance of an unseen class.
    unseen = task.n_classes / (task.n_classes + len(task.rows))
    held_out[task.alone] *= 1 - unseen
    held_out[task.alone, task.labels[task.alone]] += unseen

    trust = np.ones(len(task.rows))
    if task.settings.robust:
        posterior = calibration.given_label(held_out, task.labels, noise_rate)
        trust = np.maximum(posterior[np.arange(len(trust)), task.labels], 1e-3)
    built = [(index, candidates[index].build(trust)) for index in kept]
    ensemble = Ensemble(
        task.features,
        [expert for _, experts in built for expert in experts],
        np.array([weights[index] / len(experts) for index, experts in built for _ in experts]),
        np.array([verdict.sharpness[index] for index, experts in built for _ in experts]),
        exponent,
    )
    members = [_describe(candidates[index], float(weights[index])) for index in kept]
    return Tuned(ensemble, held_out, noise_rate, members)


def _describe(candidate: Candidate, weight: float) -> dict[str, Any]:
    space = candidate.view[0]
    return {"scaling": space.scaling, "metric": space.metric, **candidate.choices, "weight": weight}
