"""The self-tuning classifier, behind scikit-learn's interface."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data
from tqdm import tqdm

from sgc_cli.arrays import UNLABELLED, Floats, Mask
from sgc_cli.checked import checked
from sgc_cli.classifier.calibration import normalise
from sgc_cli.classifier.decisions import class_factors, rejection_threshold, rejections
from sgc_cli.classifier.inputs import check_graph, dense, fit_reduction
from sgc_cli.classifier.learning import Learned, learn
from sgc_cli.classifier.pairs import check_pairs
from sgc_cli.classifier.settings import PRIORS_WITH, Settings
from sgc_cli.columns.classes import PartlyLabelledMixin, encode_labels
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.threads import thread_pools

_THREADED_ROWS = 1_000  # on smaller matrices BLAS's threads cost more than they save


@dataclass(frozen=True)
class Assessment:
    """All that the classifier says of new rows. A rejected row keeps its best guess."""

    predictions: NDArray[Any]
    probabilities: Floats
    confidence: Floats
    rejected: Mask
    far: Mask  # far from every training row; such a row is rejected too


@dataclass(repr=False, eq=False, kw_only=True)
class SignedGraphClassifier(PartlyLabelledMixin, BaseEstimator, Settings):
    """Learn from labels that are partly missing and partly wrong.

    It minimises Σ b_i ‖y_i − x_i‖² + xᵀPx for many priors P on graphs of the rows, and averages
    them by how well each predicts the given labels without seeing them.

    Parameters
    ----------
    scaling, metric, feature_weights, prior, n_neighbors, shift, power, bandwidth, smoothing
        None tunes the choice and a value fixes it. docs/classifier.md lists the values.
    noise_rate : the share of wrong labels; None estimates it.
    robust : refit with each label weighted by its probability of being right.
    exact_search : never use approximate neighbours.
    class_weight : "balanced", or a dict from class to the factor on its probability.
    reject_rate, reject_threshold : reject this share of rows, or those below this confidence.
    unlabelled : the label that marks an unlabelled row. None and NaN always do.
    random_state : decides the folds and samples.
    verbose : show the progress of a long fit on standard error.

    Attributes
    ----------
    classes_ : (n_classes,)
    transduction_ : (n_rows,) the class of each training row; wrong labels are corrected.
    label_distributions_ : (n_rows, n_classes) their probabilities; `confidence_` is the largest.
    rejected_, unreachable_ : (n_rows,) masks. A row that reaches no label is rejected.
    label_quality_ : (n_rows,) the probability of the given label according to the other rows.
        Low means likely wrong; NaN means unlabelled.
    noise_rate_, estimated_error_ : the estimated shares of wrong labels and of wrong predictions.
    choices_ : the heaviest candidate's choices. `members_` has those of all, with their weights.
    """

    unlabelled: Any = -1
    random_state: Any = 0
    verbose: bool = False

    def fit(
        self,
        X: ArrayLike | None,
        y: ArrayLike,
        cannot_link: ArrayLike | None = None,
        must_link: ArrayLike | None = None,
        graph: Any = None,
    ) -> Self:
        """Fit to X (n_rows, n_features), dense or sparse, and y (n_rows,).

        `cannot_link` and `must_link` are (n_pairs, 2) row numbers. `graph` is a symmetric signed
        weight matrix to use in place of any built from X, which may then be None.
        """
        if hasattr(self, "classes_"):
            delattr(self, "classes_")  # or a failed fit would leave parts of two models
        settings = checked(Settings, self)
        if X is None and graph is not None:
            X = np.zeros((check_graph(graph, None).shape[0], 1))
        table = validate_data(self, X, accept_sparse="csr", dtype=np.float64)
        n_rows = table.shape[0]
        classes, labels = encode_labels(y, n_rows, self.unlabelled)
        pairs = check_pairs(cannot_link, must_link, n_rows)
        graph = None if graph is None else check_graph(graph, n_rows)
        priors = np.bincount(labels[labels != UNLABELLED]) / np.sum(labels != UNLABELLED)
        factors = class_factors(settings.class_weight, classes, priors)
        reduction = fit_reduction(table)
        features = dense(table, reduction)
        _check_settings(settings, features.shape[1], has_graph=graph is not None)
        try:
            seed = check_random_state(self.random_state).randint(2**31 - 1)
        except ValueError as error:
            raise SgcError(f"random_state = {self.random_state!r}: {error}") from error

        with (
            thread_pools().limit(limits=1 if n_rows < _THREADED_ROWS else None),
            tqdm(
                disable=not self.verbose, delay=2, leave=False, bar_format="{elapsed} {desc}"
            ) as bar,
        ):

            def report(stage: str) -> None:
                bar.set_description_str(stage, refresh=False)
                bar.update()

            learned = learn(
                features, labels, settings, pairs=pairs, graph=graph, seed=seed, report=report
            )
        self.classes_, self.class_priors_, self._factors = classes, priors, factors
        self._reduction, self._ensemble, self._reach = reduction, learned.ensemble, learned.reach
        self._record(learned, settings, labels == UNLABELLED)
        return self

    def _record(self, learned: Learned, settings: Settings, unlabelled: Mask) -> None:
        self.unreachable_ = learned.unreachable
        self.label_distributions_ = normalise(learned.probabilities * self._factors)
        self.label_distributions_[self.unreachable_] = self.class_priors_
        self.transduction_ = self.classes_[self.label_distributions_.argmax(axis=1)]
        self.confidence_ = self.label_distributions_.max(axis=1)
        threshold = rejection_threshold(settings, self.confidence_)
        self.rejected_ = self.unreachable_ | rejections(self.confidence_, threshold)
        # New rows have no label to lean on, so their threshold comes from rows judged without.
        held_out = normalise(learned.held_out * self._factors).max(axis=1)
        self.threshold_ = rejection_threshold(
            settings, np.r_[held_out, self.confidence_[unlabelled]]
        )
        self.label_quality_ = learned.label_quality
        self.noise_rate_ = learned.noise_rate
        self.estimated_error_ = float(1 - learned.held_out.max(axis=1).mean())
        self.members_ = learned.members
        self.choices_ = {key: value for key, value in self.members_[0].items() if key != "weight"}
        self.choices_ |= {"robust": settings.robust, "averaged": len(self.members_)}
        if count := np.count_nonzero(self.unreachable_):
            warnings.warn(
                f"{count} of {len(unlabelled)} rows reach no label through the graph; they are "
                "rejected and get the class priors. Label some of them",
                SgcWarning,
                stacklevel=3,
            )

    def assess(self, X: ArrayLike) -> Assessment:
        """Predictions, probabilities and rejections for new rows, without refitting."""
        check_is_fitted(self, "classes_")
        table = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        features = dense(table, self._reduction)
        if not self._ensemble.training.any() and "graph" in self.choices_:
            raise SgcError("this model was fitted on a graph alone, so it cannot place new rows")
        remoteness = self._reach.remoteness(self._ensemble.training, features)
        # Beyond the data a trend is only a guess, so it fades to even odds.
        trust = 1 / np.maximum(remoteness, 1)[:, None]
        probabilities: Floats = trust * self._ensemble.at_new_rows(features)
        probabilities = normalise(
            (probabilities + (1 - trust) / len(self.classes_)) * self._factors
        )
        confidence, far = probabilities.max(axis=1), remoteness > 1
        rejected = far | rejections(confidence, self.threshold_)
        predictions = self.classes_[probabilities.argmax(axis=1)]
        return Assessment(predictions, probabilities, confidence, rejected, far)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The likeliest class of each row, taken as a new one. `assess` also gives rejections."""
        return self.assess(X).predictions

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Probabilities of the true class, (n_rows, n_classes), in the order of `classes_`."""
        return self.assess(X).probabilities

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _check_settings(settings: Settings, n_features: int, has_graph: bool) -> None:
    weights = settings.feature_weights
    if weights is not None and (len(weights) != n_features or not any(weights)):
        raise SgcError(
            f"feature_weights needs {n_features} weights, not all zero; it has {len(weights)}"
        )
    if settings.reject_rate is not None and settings.reject_threshold is not None:
        raise SgcError("give reject_rate or reject_threshold, not both")
    if has_graph and settings.prior not in (None, "graph"):
        raise SgcError(f"prior = {settings.prior!r} would ignore the given graph")
    tried = ["graph"] if has_graph else settings.priors()
    for name, priors in PRIORS_WITH.items():
        if getattr(settings, name) is not None and not set(priors) & set(tried):
            raise SgcError(f"the {tried[0]} prior has no {name}")
