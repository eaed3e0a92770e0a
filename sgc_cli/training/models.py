"""The two kinds of model behind `train` and `predict`, and their files."""

import os
import warnings
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sgc_cli.arrays import UNLABELLED, Floats, Integers, Mask
from sgc_cli.classifier.estimator import Assessment, SignedGraphClassifier
from sgc_cli.classifier.model import saving
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.preprocessing import Encoded, Preprocessing, plain_preprocessing
from sgc_cli.datasets.load import load_new_rows
from sgc_cli.datasets.sources import Source
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.formats.bundle import read_bundle, write_bundle
from sgc_cli.methods.contract import Outcome, Problem
from sgc_cli.methods.registry import get_method
from sgc_cli.methods.user_files import names_a_file
from sgc_cli.rejection import threshold_for_rate
from sgc_cli.training.results import ResultColumns, outcome_columns
from sgc_cli.training.scoring import Score, Tally
from sgc_cli.training.settings import Settings
from sgc_cli.training.summary import describe_prediction, describe_score

_METHOD_KIND = "method"
_COMPARED_ROWS = 5_000


@dataclass(frozen=True, repr=False)
class Prediction(ResultColumns):
    """A model's answer for new rows, and its score if they have labels."""

    score: Score | None
    lines: list[str]

    def summary(self) -> str:
        """The summary that `sgc predict` prints."""
        return "\n".join(self.lines + (describe_score(self.score) if self.score else []))

    def __repr__(self) -> str:
        return self.summary()


class Model(ABC):
    """A classifier with the encoding of the table that it was trained on."""

    preprocessing: Preprocessing

    @abstractmethod
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a versioned file without pickle, for `load_trained` and `sgc predict`."""

    @abstractmethod
    def assess(self, features: Any) -> tuple[Outcome, Mask | None, Floats | None]:
        """The outcome for encoded rows and, if known, which are far, and the probabilities."""

    def compare_rows(self, features: Any) -> str | None:
        """How these rows as a whole are unlike the training rows, if that is known."""
        return None

    def warn_if_unlike(self, features: Any) -> None:
        """Tell the user if the estimated error does not hold for such rows."""
        if difference := self.compare_rows(features):
            advice = "The estimated error does not hold for them; label some, and train again"
            warnings.warn(f"{difference}. {advice}", SgcWarning, stacklevel=3)

    def predict(self, data: Source, **reading: Any) -> Prediction:
        """Classify the rows of a DataFrame or a file. The keywords say how to read it."""
        classes = self.preprocessing.classes
        rows = load_new_rows(data, self.preprocessing, ReadOptions(**reading))
        outcome, far, probabilities = self.assess(rows.features)
        self.warn_if_unlike(rows.features[compared_rows(rows.table.n_rows)])
        columns = outcome_columns(outcome) | ({} if far is None else {"far": far})
        tally = Tally.of(outcome, len(classes), far, rows.labels)
        score, lines = tally.score(classes), describe_prediction(tally, rows.notes, classes)
        return Prediction(
            rows.table, columns, classes, probabilities, rows.id_column, None, score, lines
        )

    def score(self, data: Source, **reading: Any) -> Score:
        """The error, recalls and confusion table on the labelled rows of a table."""
        score = self.predict(data, **reading).score
        if score is None:
            raise SgcError("no row has a label of the model's classes; name the column with label=")
        return score


@dataclass(frozen=True)
class AutoModel(Model):
    """The self-tuning classifier, which predicts without refitting."""

    classifier: SignedGraphClassifier
    preprocessing: Preprocessing

    def save(self, path: str | os.PathLike[str]) -> None:
        if not self.preprocessing.features:
            raise SgcError("a table without features gives no model for new rows")
        saving.save_model(self.classifier, path, {"preprocessing": self.preprocessing.model_dump()})

    def assess(self, features: Any) -> tuple[Outcome, Mask | None, Floats | None]:
        found = self._assessment(features)
        numbers = pd.Index(self.classifier.classes_).get_indexer(pd.Index(found.predictions))
        return Outcome(numbers, found.confidence, found.rejected), found.far, found.probabilities

    def compare_rows(self, features: Any) -> str | None:
        return self.classifier.compare_rows(Encoded(features, self.preprocessing, []))

    def probabilities(self, features: Any) -> Floats:
        """For encoded rows."""
        return self._assessment(features).probabilities

    def _assessment(self, features: Any) -> Assessment:
        return self.classifier.assess(Encoded(features, self.preprocessing, []))


@dataclass(frozen=True)
class MethodModel(Model):
    """A method of the tables. It has no fitted state, so it keeps the training rows."""

    settings: Settings
    features: Floats
    labels: Integers
    preprocessing: Preprocessing

    def save(self, path: str | os.PathLike[str]) -> None:
        # Defaults are written out, so that the file does not depend on later ones.
        parameters = self.parameters().model_dump(mode="json")
        state = {
            "settings": asdict(replace(self.settings, parameters=parameters)),
            "features": self.features,
            "labels": self.labels,
            "preprocessing": self.preprocessing.model_dump(),
        }
        write_bundle(path, _METHOD_KIND, state)

    def assess(self, features: Any) -> tuple[Outcome, Mask | None, Floats | None]:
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
        return Outcome(*(part[places] for part in vars(outcome).values())), None, None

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


def compared_rows(n_rows: int) -> Integers:
    """The new rows that stand for all when they are compared with the training rows."""
    drawn = np.random.default_rng(0).choice(n_rows, min(n_rows, _COMPARED_ROWS), replace=False)
    return np.union1d([0], drawn)


def load_trained(path: str | os.PathLike[str], method: str | None = None) -> Model:
    """Open either kind of model file, or one that `save_model` wrote from Python.

    A model of a class in a file needs `method`, FILE.py:CLASS: no model file runs code by itself.
    """
    kind, state = read_bundle(path)
    try:
        model = _method_model(state, method) if kind == _METHOD_KIND else _auto_model(state, path)
    except SgcError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise SgcError(f"{path} is a damaged model: {str(error).splitlines()[0]}") from error
    return model


def _auto_model(state: Any, path: object) -> AutoModel:
    classifier = saving.model_from_state(state, path)
    preprocessing = classifier.preprocessing_
    if preprocessing is None or not preprocessing.fills_gaps:
        names = getattr(classifier, "feature_names_in_", None)
        medians = classifier._fitted.medians(classifier.n_features_in_)
        preprocessing = plain_preprocessing(medians, names)
    if not preprocessing.classes:  # The classifier was fitted in Python, and has the names.
        classes = list(map(str, classifier.classes_))
        preprocessing = preprocessing.model_copy(update={"classes": classes})
    if len(preprocessing.classes) != len(classifier.classes_):
        raise ValueError("its classes do not match")
    return AutoModel(classifier, preprocessing)


def _method_model(state: Any, method: str | None) -> MethodModel:
    preprocessing = Preprocessing.model_validate(state["preprocessing"])
    settings = Settings(**state["settings"])
    if names_a_file(settings.method):
        if not method:
            raise SgcError(
                f"this model runs a Python file; allow it with --method {settings.method}"
            )
        settings = replace(settings, method=method)
    model = MethodModel(settings, state["features"], state["labels"], preprocessing)
    model.parameters()
    classes = np.unique(model.labels[model.labels != UNLABELLED]).tolist()
    shaped = model.features.shape == (len(model.labels), preprocessing.width)
    if not shaped or classes != list(range(len(preprocessing.classes))):
        raise ValueError("its rows, labels and columns do not match")
    return model
