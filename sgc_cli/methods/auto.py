"""The self-tuning classifier as a table row."""

import numpy as np

from sgc_cli.classifier.estimator import SignedGraphClassifier
from sgc_cli.classifier.settings import Settings
from sgc_cli.methods.contract import Method, Outcome, Parameters, Problem, parameters_from


def _run(problem: Problem, parameters: Parameters) -> Outcome:
    model = SignedGraphClassifier(**dict(parameters), random_state=problem.seed % 2**32)
    model.fit(problem.features, problem.labels)
    # A row that does not abstain must answer for the rows that reach no label too.
    abstains = bool(model.reject_rate or model.reject_threshold)
    confidence = np.where(model.unreachable_, 0.0, model.confidence_)
    return Outcome(model.transduction_, confidence, model.rejected_ & abstains)


METHOD = Method("sgc-auto", "sgc-auto", parameters_from(Settings), _run)
