"""The self-tuning classifier as a table row."""

from dataclasses import fields
from typing import Any

import numpy as np
from pydantic import create_model

from sgc_cli.classifier.estimator import SignedGraphClassifier
from sgc_cli.classifier.settings import Settings
from sgc_cli.methods.contract import Method, Outcome, Parameters, Problem

_FIELDS: dict[str, Any] = {field.name: (field.type, field.default) for field in fields(Settings)}


def _run(problem: Problem, parameters: Parameters) -> Outcome:
    model = SignedGraphClassifier(**dict(parameters), random_state=problem.seed % 2**32)
    model.fit(problem.features, problem.labels)
    # A row that does not abstain must answer for the rows that reach no label too.
    abstains = bool(model.reject_rate or model.reject_threshold)
    confidence = np.where(model.unreachable_, 0.0, model.confidence_)
    return Outcome(model.transduction_, confidence, model.rejected_ & abstains)


AutoParameters = create_model("AutoParameters", __base__=Parameters, __module__=__name__, **_FIELDS)
METHOD = Method("sgc-auto", "sgc-auto", AutoParameters, _run)
