"""The two kinds of model behind `train` and `predict`, and their files."""

import sys
import warnings
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from sgc_cli.arrays import UNLABELLED, Floats, Integers, Mask
from sgc_cli.classifier import saving
from sgc_cli.classifier.estimator import SignedGraphClassifier
from sgc_cli.columns.doubts import doubt_scales
from sgc_cli.columns.preprocessing import Preprocessing, plain_preprocessing
from sgc_cli.columns.table import listing
from sgc_cli.columns.values import category_key
from sgc_cli.datasets.load import Dataset
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.formats.bundle import read_bundle, write_bundle
from sgc_cli.methods.contract import Outcome, Problem
from sgc_cli.methods.registry import get_method
from sgc_cli.rejection import threshold_for_rate
from sgc_cli.training.findings import Training
from sgc_cli.training.settings import AUTO, Settings

_METHOD_KIND = "method"
_FOLDS = 5
MAX_CROSS_CHECKED_ROWS = 20_000


@dataclass(frozen=True)
class AutoModel:
    """The self-tuning classifier, which predicts without refitting."""

    classifier: SignedGraphClassifier
    preprocessing: Preprocessing

    def save(self, path: Path) -> None:
        saving.save_model(self.classifier, path, {"preprocessing": self.preprocessing.model_dump()})

    def assess(self, features: Any) -> tuple[Outcome, Mask | None]:
        """The outcome for new rows, and which of them lie far from the training data."""
        with warnings.catch_warnings():
            # The columns were matched by name when they were read.
            warnings.filterwarnings("ignore", "X does not have valid feature names")
            found = self.classifier.assess(features)
        position = {name: number for number, name in enumerate(self.classifier.classes_.tolist())}
        numbers = np.array([position[name] for name in found.predictions.tolist()])
        return Outcome(numbers, found.confidence, found.rejected), found.far


@dataclass(frozen=True)
class MethodModel:
    """A method of the tables. It has no fitted state, so it keeps the training rows."""

    settings: Settings
    features: Floats
    labels: Integers
    preprocessing: Preprocessing

    def save(self, path: Path) -> None:
        # Defaults are written out, so that the file does not depend on later ones.
        parameters = self.parameters().model_dump(mode="json")
        state = {
            "settings": asdict(replace(self.settings, parameters=parameters)),
            "features": self.features,
            "labels": self.labels,
            "preprocessing": self.preprocessing.model_dump(),
        }
        write_bundle(path, _METHOD_KIND, state)

    def assess(self, features: Any) -> tuple[Outcome, Mask | None]:
        """Run the method again, with the new rows as unlabelled ones."""
        # A row that is already there joins only once: copies would use up each other's few
        # neighbours, and the graph would fall apart.
        n_known = len(self.labels)
        rows = np.vstack([self.features, features])
        _, first, kinds = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        kept = np.union1d(np.arange(n_known), first)
        labels = np.concatenate([self.labels, np.full(len(kept) - n_known, UNLABELLED)])
        outcome = self.run(self.problem(rows[kept], labels))
        places = np.searchsorted(kept, first[kinds.ravel()[n_known:]])
        return Outcome(*(part[places] for part in vars(outcome).values())), None

    def problem(self, features: Floats, labels: Integers) -> Problem:
        return Problem(features, labels, len(self.preprocessing.classes), self.settings.seed)

    def run(self, problem: Problem) -> Outcome:
        """The method's outcome. A confidence of zero means that no label was reached."""
        outcome = get_method(self.settings.method).run(problem, self.parameters())
        threshold = self.settings.reject_threshold or 0.0
        if self.settings.reject_rate:
            trained_on = outcome.confidence[: len(self.labels)]
            threshold = threshold_for_rate(trained_on, self.settings.reject_rate)
        unsure = (outcome.confidence < threshold) | (outcome.confidence == 0)
        return replace(outcome, rejected=outcome.rejected | unsure)

    def parameters(self) -> Any:
        """All the method's parameters, checked."""
        return get_method(self.settings.method).parameters(**self.settings.parameters)


Model = AutoModel | MethodModel


def fit(dataset: Dataset, settings: Settings, links: dict[str, Any]) -> tuple[Training, Model]:
    """Train on a table. `links` are the pairs and the graph, for the self-tuning classifier."""
    if settings.method != AUTO:
        return _fit_method(dataset, settings)
    parameters: dict[str, Any] = {"verbose": sys.stderr.isatty(), **settings.parameters}
    if isinstance(weights := parameters.get("class_weight"), dict):
        parameters["class_weight"] = {
            _class_number(str(name), dataset.classes): weight for name, weight in weights.items()
        }
    classifier = SignedGraphClassifier(**parameters)
    features = dataset.features if dataset.feature_names else np.zeros((len(dataset.labels), 1))
    classifier.fit(features, dataset.labels, **links)
    training = Training(
        AUTO,
        Outcome(classifier.transduction_, classifier.confidence_, classifier.rejected_),
        classifier.label_quality_,
        classifier.choices_,
        {
            "Estimated error": classifier.estimated_error_,
            "Estimated share of wrong labels": classifier.noise_rate_,
        },
    )
    return training, AutoModel(classifier, dataset.preprocessing)


def _class_number(name: str, classes: list[str]) -> int:
    keys = list(map(category_key, classes))
    if name not in classes and category_key(name) not in keys:
        raise SgcError(f"class_weight names {name!r}, but the classes are {listing(classes)}")
    return classes.index(name) if name in classes else keys.index(category_key(name))


def _fit_method(dataset: Dataset, settings: Settings) -> tuple[Training, Model]:
    model = MethodModel(settings, dataset.features, dataset.labels, dataset.preprocessing)
    chosen = model.parameters().model_dump()
    rescaling = [key for key in ("standardise", "feature_weights") if key in chosen]
    if rescaling and not any(chosen[key] for key in rescaling):
        advice = f"rescale the columns, set {rescaling[0]} in --config, or leave out --method"
        doubt_scales(dataset.features, dataset.feature_names, advice)
    problem = model.problem(dataset.features, dataset.labels)
    folds = _folds(dataset.labels, settings.seed)
    quality = np.full(len(dataset.labels), np.nan)
    agrees = quality.copy()
    with tqdm(total=1 + len(folds), desc="Fitting", delay=2, leave=False, disable=None) as progress:
        outcome = model.run(problem)
        progress.update()
        for hidden in folds:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", SgcWarning)  # The full fit has given its own.
                held = model.run(
                    replace(problem, labels=np.where(hidden, UNLABELLED, dataset.labels))
                )
            agrees[hidden] = held.predictions[hidden] == dataset.labels[hidden]
            quality[hidden] = 0.5 + (agrees[hidden] - 0.5) * held.confidence[hidden]
            progress.update()
    estimates = {"Disagreement with held-out labels": 1 - np.nanmean(agrees)} if folds else {}
    return Training(settings.method, outcome, quality, settings.parameters, estimates), model


def _folds(labels: Integers, seed: int) -> list[Mask]:
    """Sets of labels to hide in turn. Every class keeps a label, so a lone one is never hidden."""
    if len(labels) > MAX_CROSS_CHECKED_ROWS:
        return []
    rows = np.random.default_rng(seed).permutation(np.flatnonzero(labels != UNLABELLED))
    rows = rows[np.bincount(labels[rows])[labels[rows]] > 1]
    fold = np.full(len(labels), -1)
    fold[rows[np.argsort(labels[rows], kind="stable")]] = np.arange(len(rows)) % _FOLDS
    return [fold == number for number in range(min(_FOLDS, len(rows)))]


def load_trained(path: Path) -> Model:
    """Open either kind of model file, or one that `save_model` wrote from Python."""
    kind, state = read_bundle(path)
    try:
        model = _method_model(state) if kind == _METHOD_KIND else _auto_model(state, path)
    except SgcError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise SgcError(f"{path} is a damaged model: {str(error).splitlines()[0]}") from error
    return model


def _auto_model(state: Any, path: Path) -> AutoModel:
    classifier = saving.model_from_state(state, path)
    if saved := (classifier.extras_ or {}).get("preprocessing"):
        preprocessing = Preprocessing.model_validate(saved)
        shape = (len(preprocessing.classes), preprocessing.width)
        if shape != (len(classifier.classes_), classifier.n_features_in_):
            raise ValueError("its classes and columns do not match")
    else:
        names = getattr(classifier, "feature_names_in_", None)
        preprocessing = plain_preprocessing(classifier.n_features_in_, names, classifier.classes_)
    return AutoModel(classifier, preprocessing)


def _method_model(state: Any) -> MethodModel:
    preprocessing = Preprocessing.model_validate(state["preprocessing"])
    model = MethodModel(
        Settings(**state["settings"]), state["features"], state["labels"], preprocessing
    )
    model.parameters()
    classes = np.unique(model.labels[model.labels != UNLABELLED]).tolist()
    shaped = model.features.shape == (len(model.labels), preprocessing.width)
    if not shaped or classes != list(range(len(preprocessing.classes))):
        raise ValueError("its rows, labels and columns do not match")
    return model
