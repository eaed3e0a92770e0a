"""Saving and loading a fitted `SignedGraphClassifier`.

The names of the fields of the spaces, the experts, Ensemble, Reach, Span, Landmarks and Words are
part of the file format. A field that format 1 lacks has a default.
"""

import os
from dataclasses import fields
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from sgc_cli.classifier.data.rows import Words
from sgc_cli.classifier.estimator import SignedGraphClassifier
from sgc_cli.classifier.model.attributes import Attributes
from sgc_cli.classifier.model.ensemble import Ensemble
from sgc_cli.classifier.model.fitted import Fitted
from sgc_cli.classifier.priors.registry import PRIORS
from sgc_cli.classifier.spaces.reach import Landmarks, Reach, Span
from sgc_cli.classifier.spaces.registry import SPACES
from sgc_cli.classifier.spaces.scaled import Space
from sgc_cli.errors import SgcError
from sgc_cli.formats.bundle import read_bundle, write_bundle

KIND = "classifier"
_DAMAGE = ValueError, TypeError, LookupError, AttributeError, ArithmeticError, AssertionError
_ATTRIBUTES = ("n_features_in_", *Attributes.__annotations__)
_WITH_ATTRIBUTES = ("places", "doubt", "label_doubt", "annotators", "learned", "seed")


def save_model(
    model: SignedGraphClassifier,
    path: str | os.PathLike[str],
    extras: dict[str, Any] | None = None,
) -> None:
    """Write a versioned file without pickle. It holds the training rows, and any JSON `extras`.

    >>> model = SignedGraphClassifier().fit([[0], [1], [8], [9]], [0, 0, 1, 1])
    >>> save_model(model, "model.sgc", extras={"batch": 7})
    >>> load_model("model.sgc").extras_
    {'batch': 7}
    """
    if not isinstance(model, SignedGraphClassifier):
        raise SgcError(f"save_model takes a SignedGraphClassifier, not a {type(model).__name__}")
    check_is_fitted(model, "classes_")
    parameters = model.get_params()
    if isinstance(parameters["class_weight"], dict):  # JSON would turn the classes into text
        parameters["class_weight"] = list(parameters["class_weight"].items())
    if isinstance(parameters["random_state"], np.random.RandomState):
        parameters["random_state"] = None
    names, encoding = getattr(model, "feature_names_in_", None), model.preprocessing_
    extras = getattr(model, "extras_", None) if extras is None else extras
    dumped = None if encoding is None else encoding.model_dump()
    fitted, bare = model._fitted, model._fitted.bare
    attributes = {name: getattr(model, name) for name in _ATTRIBUTES if hasattr(model, name)}
    state = {
        "parameters": parameters,
        "attributes": attributes | {f"_{name}": getattr(fitted, name) for name in _WITH_ATTRIBUTES},
        "feature_names": None if names is None else list(names),
        "class_factors": fitted.factors,
        "reduction": fitted.reduction,
        "words": None if fitted.words is None else _fields(fitted.words),
        "reach": _fields(fitted.reach) | {"space": _fields(fitted.reach.space)},
        "span": None if fitted.span is None else _fields(fitted.span),
        "bare": None if bare is None else _fields(bare) | {"space": _space_state(bare.space)},
        **_ensemble_state(fitted.ensemble),
        "preprocessing": None if dumped == _in_extras(extras) else dumped,
        "extras": extras,
    }
    write_bundle(path, KIND, state)


def load_model(path: str | os.PathLike[str]) -> SignedGraphClassifier:
    """The classifier that `save_model` wrote, with the extras in `extras_`.

    >>> model = SignedGraphClassifier().fit([[0], [1], [8], [9]], [0, 0, 1, 1])
    >>> save_model(model, "model.sgc")
    >>> load_model("model.sgc").predict([[8.5]]).tolist()
    [1]
    """
    kind, state = read_bundle(path)
    if kind != KIND:
        raise SgcError(f"{path} holds a model of the kind {kind!r}; apply it with `sgc predict`")
    return model_from_state(state, path)


def model_from_state(state: Any, path: object) -> SignedGraphClassifier:
    """The classifier from what `read_bundle` read at `path`."""
    try:
        model = _rebuild(state)
        # Parts that do not fit together show here, and not in the user's first prediction.
        fitted, encoding = model._fitted, model.preprocessing_
        row = fitted.ensemble.rows[:1]
        probabilities = fitted.at_new_rows(row)[0][0] * model.class_priors_
        blank = np.zeros((1, model.n_features_in_ if encoding is None else encoding.width))
        sizes = len(probabilities), fitted.rows(blank).dense.shape
        finite = np.isfinite([*probabilities, model.threshold_]).all()
        if not finite or sizes != (len(model.classes_), row.dense.shape):
            raise ValueError("its parts do not fit together")
    except _DAMAGE as error:
        raise SgcError(f"{path} is a damaged model: {error!r}") from error
    return model


def _rebuild(state: Any) -> SignedGraphClassifier:
    parameters = state["parameters"]
    if isinstance(parameters["class_weight"], list):
        parameters["class_weight"] = dict(parameters["class_weight"])
    model = SignedGraphClassifier(**parameters)
    attributes = state["attributes"]
    for name in filter(attributes.__contains__, _ATTRIBUTES):
        value = attributes[name]
        setattr(model, name, tuple(value) if name.endswith("interval_") else value)
    if state["feature_names"] is not None:
        model.feature_names_in_ = np.array(state["feature_names"], dtype=object)
    bare = state.get("bare")
    model._fitted = Fitted(
        _ensemble(state),
        Reach(**state["reach"] | {"space": Space(**state["reach"]["space"])}),
        state["class_factors"],
        Words(**state["words"]) if state.get("words") else None,
        state["reduction"],
        span=Span(**state["span"]) if state.get("span") else None,
        bare=Landmarks(**bare | {"space": _space(bare["space"])}) if bare else None,
        **{name: attributes.get(f"_{name}") for name in _WITH_ATTRIBUTES},
    )
    model.extras_, model.preprocessing_ = state["extras"], None
    if dumped := state.get("preprocessing") or _in_extras(model.extras_):
        from sgc_cli.columns.preprocessing import Preprocessing  # which needs pandas

        model.preprocessing_ = Preprocessing.model_validate(dumped)
    return model


def _in_extras(extras: Any) -> Any:
    """The encoding that `sgc train` stores there. A caller's own extras may use the same key."""
    dumped = extras.get("preprocessing") if isinstance(extras, dict) else None
    return dumped if isinstance(dumped, dict) and "has_header" in dumped else None


def _fields(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _space_state(space: Space) -> dict[str, Any]:
    return _fields(space) | {"type": type(space).__name__}


def _space(state: Any) -> Space:
    kinds = {metric.kind.__name__: metric.kind for metric in SPACES}
    return kinds[state.pop("type", "Space")](**state)


def _expert_kinds() -> dict[str, Any]:
    return {name: kind for prior in PRIORS for name, kind in prior.experts.items()}


def _ensemble_state(ensemble: Ensemble) -> dict[str, Any]:
    spaces = list(dict.fromkeys(expert.space for expert in ensemble.experts))
    names = {kind: name for name, kind in _expert_kinds().items()}
    experts = [
        _fields(expert) | {"type": names[type(expert)], "space": spaces.index(expert.space)}
        for expert in ensemble.experts
    ]
    words = ensemble.words
    parts = None if words is None else [words.data, words.indices, words.indptr, words.shape]
    return {
        "spaces": list(map(_space_state, spaces)),
        "ensemble": _fields(ensemble) | {"experts": experts, "words": parts},
    }


def _ensemble(state: Any) -> Ensemble:
    spaces = list(map(_space, state["spaces"]))
    saved = state["ensemble"]
    experts = [
        _expert_kinds()[expert.pop("type")](**expert | {"space": spaces[expert["space"]]})
        for expert in saved["experts"]
    ]
    if parts := saved.get("words"):
        saved["words"] = sparse.csr_array(tuple(parts[:3]), shape=tuple(parts[3]))
        saved["words"].check_format()  # SciPy's compiled code trusts the indices
    return Ensemble(**saved | {"experts": experts})
