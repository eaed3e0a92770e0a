"""Saving and loading a fitted `SignedGraphClassifier`.

The names of the fields of Space, Reach and the experts are part of the file format.
"""

import os
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from sgc_cli.classifier.ensemble import Ensemble
from sgc_cli.classifier.estimator import SignedGraphClassifier
from sgc_cli.classifier.experts import GraphExpert, JoiningExpert, KernelExpert
from sgc_cli.classifier.reach import Reach
from sgc_cli.classifier.spaces import Space
from sgc_cli.errors import SgcError
from sgc_cli.formats.bundle import read_bundle, write_bundle

KIND = "classifier"
_EXPERTS: dict[str, Any] = {"kernel": KernelExpert, "graph": GraphExpert, "joining": JoiningExpert}
_ATTRIBUTES = (
    *("classes_", "class_priors_", "n_features_in_", "threshold_", "choices_", "members_"),
    *("transduction_", "label_distributions_", "confidence_", "rejected_", "unreachable_"),
    *("label_quality_", "noise_rate_", "estimated_error_"),
)


def save_model(
    model: SignedGraphClassifier,
    path: str | os.PathLike[str],
    extras: dict[str, Any] | None = None,
) -> None:
    """Write a versioned file without pickle. It holds the training rows, and any JSON `extras`."""
    if not isinstance(model, SignedGraphClassifier):
        raise SgcError(f"save_model takes a SignedGraphClassifier, not a {type(model).__name__}")
    check_is_fitted(model, "classes_")
    parameters = model.get_params()
    if isinstance(parameters["class_weight"], dict):  # JSON would turn the classes into text
        parameters["class_weight"] = list(parameters["class_weight"].items())
    if isinstance(parameters["random_state"], np.random.RandomState):
        parameters["random_state"] = None
    ensemble = model._ensemble
    spaces = {id(expert.space): expert.space for expert in ensemble.experts}
    types = {kind: name for name, kind in _EXPERTS.items()}
    experts = [
        vars(expert) | {"type": types[type(expert)], "space": list(spaces).index(id(expert.space))}
        for expert in ensemble.experts
    ]
    names = getattr(model, "feature_names_in_", None)
    state = {
        "parameters": parameters,
        "attributes": {name: getattr(model, name) for name in _ATTRIBUTES},
        "feature_names": None if names is None else list(names),
        "class_factors": model._factors,
        "reduction": model._reduction,
        "reach": {"space": vars(model._reach.space), "radius": model._reach.radius},
        "spaces": [vars(space) for space in spaces.values()],
        "ensemble": vars(ensemble) | {"experts": experts},
        "extras": getattr(model, "extras_", None) if extras is None else extras,
    }
    write_bundle(path, KIND, state)


def load_model(path: str | os.PathLike[str]) -> SignedGraphClassifier:
    """The classifier that `save_model` wrote, with the extras in `extras_`."""
    kind, state = read_bundle(path)
    if kind != KIND:
        raise SgcError(f"{path} holds a model of the kind {kind!r}; apply it with `sgc predict`")
    return model_from_state(state, path)


def model_from_state(state: Any, path: object) -> SignedGraphClassifier:
    """The classifier from what `read_bundle` read at `path`."""
    try:
        model = _rebuild(state)
        # Parts that do not fit together show here, and not in the user's first prediction.
        row = model._ensemble.training[:1]
        probabilities = model._ensemble.at_new_rows(row) * model._factors * model.class_priors_
        checks = [*probabilities[0], *model._reach.remoteness(row, row), model.threshold_]
        width = row.shape[1] if model._reduction is None else len(model._reduction)
        fits = (probabilities.shape[1], width) == (len(model.classes_), model.n_features_in_)
        if not (fits and np.isfinite(checks).all()):
            raise ValueError("its parts do not fit together")
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        raise SgcError(f"{path} is a damaged model: {error!r}") from error
    return model


def _rebuild(state: Any) -> SignedGraphClassifier:
    parameters = state["parameters"]
    if isinstance(parameters["class_weight"], list):
        parameters["class_weight"] = dict(parameters["class_weight"])
    model = SignedGraphClassifier(**parameters)
    for name in _ATTRIBUTES:
        setattr(model, name, state["attributes"][name])
    if state["feature_names"] is not None:
        model.feature_names_in_ = np.array(state["feature_names"], dtype=object)
    spaces = [Space(**space) for space in state["spaces"]]
    experts = [
        _EXPERTS[expert.pop("type")](**expert | {"space": spaces[expert["space"]]})
        for expert in state["ensemble"]["experts"]
    ]
    model._ensemble = Ensemble(**state["ensemble"] | {"experts": experts})
    model._reach = Reach(Space(**state["reach"]["space"]), state["reach"]["radius"])
    model._factors, model._reduction = state["class_factors"], state["reduction"]
    model.extras_ = state["extras"]
    return model
