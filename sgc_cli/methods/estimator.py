"""Any scikit-learn classifier as a table row."""

import inspect
import math
import sys
import warnings
from importlib import import_module
from typing import Any

import numpy as np
from pydantic import ConfigDict, create_model, model_validator
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.preprocessing import scale

from sgc_cli.arrays import UNLABELLED, Floats
from sgc_cli.errors import SgcError
from sgc_cli.methods.contract import Method, Outcome, Parameters, Problem
from sgc_cli.paper.decisions import margins

# Stands for a default that cannot be written down with the results, such as a function.
_ITS_DEFAULT = "<default>"
_SEMI_SUPERVISED = ("sklearn.semi_supervised", "sgc_cli")


def method_for_class(name: str, class_path: str) -> Method:
    """The row's parameters are the class's keyword arguments, and two of ours.

    `standardise` scales each feature first. `semi_supervised` also passes the unlabelled rows,
    marked −1; it is on for scikit-learn's semi-supervised classifiers and for this package's.
    """
    kind = classifier_class(class_path)
    arguments = inspect.signature(kind).parameters.values()
    definitions: dict[str, Any] = {
        argument.name: (Any, _plain_default(argument))
        for argument in arguments
        if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY)
        and not argument.name.startswith("_")
    }
    ours: dict[str, Any] = {
        "standardise": (bool, False),
        "semi_supervised": (bool, kind.__module__.startswith(_SEMI_SUPERVISED)),
    }
    takes_any = any(argument.kind is argument.VAR_KEYWORD for argument in arguments)

    def build(parameters: Parameters) -> Any:
        given = {key: value for key, value in parameters if key not in ours}
        return kind(**{key: value for key, value in given.items() if value != _ITS_DEFAULT})

    class Base(Parameters):
        model_config = ConfigDict(extra="allow" if takes_any else "forbid", protected_namespaces=())

        @model_validator(mode="after")
        def _accepted_by_the_class(self) -> "Base":
            # scikit-learn's own check, which would otherwise wait for the first trial.
            estimator = build(self)
            if hasattr(estimator, "_parameter_constraints"):
                estimator._validate_params()
            return self

    def run(problem: Problem, parameters: Any) -> Outcome:
        estimator = build(parameters)
        if estimator.get_params(deep=False).get("random_state", 0) is None:
            estimator.set_params(random_state=problem.seed)
        features = scale(problem.features) if parameters.standardise else problem.features
        rows = (problem.labels != UNLABELLED) | parameters.semi_supervised
        estimator.fit(features[rows], problem.labels[rows])
        predictions = getattr(estimator, "transduction_", None) if rows.all() else None
        if predictions is None:
            predictions = estimator.predict(features)
        rejected = np.zeros(len(features), dtype=bool)
        return Outcome(np.ravel(predictions), _confidence(estimator, features), rejected)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Field name .* shadows")  # an argument called `copy`
        model = create_model(kind.__name__, __base__=Base, **(definitions | ours))
    return Method(name, name, model, run)


def classifier_class(class_path: str) -> type:
    """The class that `class_path` names. Nothing is called until it is known to be a classifier."""
    module, _, attribute = class_path.rpartition(".")
    parts = class_path.split(".")
    refusal = (
        f"{class_path} is not a scikit-learn-style classifier class, "
        "such as sklearn.ensemble.RandomForestClassifier"
    )
    # Importing a script runs it, and the standard library holds no classifier.
    if (
        not module
        or not all(part.isidentifier() and not part.startswith("__") for part in parts)
        or parts[0] in sys.stdlib_module_names
    ):
        raise SgcError(refusal)
    try:
        kind = getattr(import_module(module), attribute)
    except (ImportError, AttributeError) as error:
        raise SgcError(f"cannot find the estimator {class_path}: {error}") from error
    if not isinstance(kind, type) or inspect.isabstract(kind):
        raise SgcError(refusal)
    if not all(hasattr(kind, name) for name in ("fit", "predict", "get_params", "set_params")):
        raise SgcError(refusal)
    if issubclass(kind, BaseEstimator) and not issubclass(kind, ClassifierMixin):
        raise SgcError(refusal)
    return kind


def _plain_default(argument: inspect.Parameter) -> object:
    default = argument.default
    if default is argument.empty:
        return ...
    finite = isinstance(default, float) and math.isfinite(default)
    return default if finite or isinstance(default, str | int | None) else _ITS_DEFAULT


def _confidence(estimator: Any, features: Floats) -> Floats:
    if hasattr(estimator, "predict_proba"):
        return np.nan_to_num(estimator.predict_proba(features)).max(axis=1).clip(0, 1)
    if hasattr(estimator, "decision_function"):
        return np.tanh(margins(estimator.decision_function(features).reshape(len(features), -1)))
    return np.ones(len(features))
