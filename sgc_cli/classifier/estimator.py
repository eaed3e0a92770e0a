"""The self-tuning classifier, behind scikit-learn's interface."""

import warnings
from dataclasses import dataclass, fields, replace
from functools import partial
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted
from tqdm import tqdm

from sgc_cli.arrays import UNLABELLED, Floats, Mask
from sgc_cli.checked import checked as checked_settings
from sgc_cli.classifier.auditing import take_audits
from sgc_cli.classifier.data import given as inputs
from sgc_cli.classifier.data.pairs import check_pairs, warn_if_renumbered
from sgc_cli.classifier.data.rows import Rows, Words, as_rows
from sgc_cli.classifier.data.screening import without_leaks
from sgc_cli.classifier.data.table import new_table, training_table
from sgc_cli.classifier.fitting.choices import check_settings
from sgc_cli.classifier.fitting.learning import learn
from sgc_cli.classifier.judging.covariate_shift import Side, find_shift
from sgc_cli.classifier.judging.typos import doubt_typos
from sgc_cli.classifier.model.decisions import check_rejection, rejections
from sgc_cli.classifier.model.fitted import Fitted
from sgc_cli.classifier.model.legacy import split_pickle
from sgc_cli.classifier.notices import audit_notices, describe_shift, fit_notices
from sgc_cli.classifier.review import ReviewMixin
from sgc_cli.classifier.settings import Settings
from sgc_cli.columns.labels.classes import PartlyLabelledMixin
from sgc_cli.columns.labels.sources import encode_answers, encode_audits
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.formats.graphs.checking import check_graph
from sgc_cli.threads import threads_for_blocks

_THREADED_ROWS = 1_000  # for speed: on smaller tables threads cost more than they save


@dataclass(frozen=True)
class Assessment:
    """All that the classifier says of new rows. A rejected row keeps its best guess."""

    predictions: NDArray[Any]
    probabilities: Floats
    confidence: Floats
    rejected: Mask
    far: Mask  # foreign to the training rows, or among novel ones; such a row is rejected too


@dataclass(repr=False, eq=False, kw_only=True)
class SignedGraphClassifier(PartlyLabelledMixin, ReviewMixin, BaseEstimator, Settings):
    """Learn from labels that are partly missing and partly wrong.

    It minimises Σ b_i ‖y_i − x_i‖² + xᵀPx for many priors P on graphs of the rows, and averages
    them by how well each predicts the given labels without seeing them.

    Parameters
    ----------
    scaling, metric, feature_weights, prior, n_neighbors, shift, power, bandwidth, smoothing
        None tunes the choice and a value fixes it. docs/classifier.md lists the values.
    noise_rate : the share of wrong labels, taken as uniform; None learns the noise.
    robust : refit with less weight on the labels that are likely to be wrong.
    exact_search : never use approximate neighbours.
    class_weight : "balanced", or a dict from class to the factor on its probability in rows
        without a label.
    reject_rate, reject_threshold : reject this share of rows, or those below this confidence.
    max_error : accept as many unlabelled rows as the audits prove to have at most this error, and
        reject the rest. docs/guarantee.md states the theorem.
    certainty : the probability with which that promise holds.
    unlabelled : the label that marks an unlabelled row. None and NaN always do.
    random_state : decides the folds and samples.
    verbose : show the progress of a long fit on standard error.

    Attributes
    ----------
    classes_ : (n_classes,)
    transduction_ : (n_rows,) the class of each training row; wrong labels are corrected.
    label_distributions_ : (n_rows, n_classes) their probabilities; `confidence_` is the largest.
    rejected_, unreachable_, novel_ : (n_rows,) masks. A row that reaches no label is rejected,
        and so is one of a group that no label speaks for, which may be a new class.
    audited_, n_audits_ : the rows that have an audit's answer, and how many they are.
    certified_error_ : the proven bound on the error of the accepted unlabelled rows, or NaN.
    audits_needed_ : about how many more audits a certificate needs; None if none is in reach.
    suspect_, wrong_probability_ : (n_rows,) the labels that are corrected, and each label's
        chance of being wrong.
    doubtful_ : (n_rows,) the labels that a person should read. They include the suspects.
    label_quality_ : (n_rows,) the probability of the given label according to the other rows.
        NaN means unlabelled.
    noise_rate_, noise_matrix_, confusions_ : the share of wrong labels; and by [true class, given
        label], the shares of each class and the expected counts.
    noise_interval_ : the range of that share. Without checks it misses consistent mistakes.
    annotators_ : a frame of each annotator's votes and estimated accuracy.
    estimated_error_, error_interval_, estimated_recall_, baseline_error_ : what to expect on the
        unlabelled rows, with a 90% interval, and the error of guessing the commonest class.
    recall_intervals_ : (n_classes, 2) a 90% interval for each recall.
    fair_sample_ : False if the labelled rows are unlike the others; the intervals are then wider.
    n_copies_ : how many labelled rows repeat another, and were judged as one with it.
    preprocessing_ : how X was encoded, or None if it held only numbers.
    dropped_columns_ : the columns of X that are no features, each with the reason.
    choices_ : the heaviest candidate's choices. `members_` has those of all, with their weights.

    Examples
    --------
    >>> X = np.r_[0:10, 30:40][:, None]
    >>> y = [0, -1, 0, 0, -1, 0, -1, 0, 0, -1, 1, 1, -1, 1, -1, 1, 1, -1, 1, -1]
    >>> model = SignedGraphClassifier().fit(X, y)
    >>> model.transduction_[[1, 12]].tolist(), model.predict([[35.5]]).tolist()
    ([0, 1], [1])
    """

    unlabelled: Any = -1
    random_state: Any = 0
    verbose: bool = False

    def fit(
        self,
        X: Any,
        y: ArrayLike | None = None,
        cannot_link: ArrayLike | None = None,
        must_link: ArrayLike | None = None,
        graph: Any = None,
        sample_weight: ArrayLike | None = None,
        trusted: ArrayLike | None = None,
        checked: ArrayLike | None = None,
        votes: Any = None,
        groups: ArrayLike | None = None,
        keep: Any = (),
        audited: ArrayLike | None = None,
    ) -> Self:
        """Fit to X (n_rows, n_features), an array, a sparse matrix or a DataFrame, and y.

        `cannot_link` and `must_link` are (n_pairs, 2) row numbers. `graph` is a signed weight
        matrix on the rows, a networkx graph or a frame of edges, directed or not; X may then be
        None. `sample_weight` says how much each label counts; at zero its row is unlabelled. A
        label marked in `trusted` is never changed or suspect, whatever its weight.

        `checked` is like y: the class that a person confirmed, and a gap elsewhere. y keeps the
        first label, so that the two can be compared. `votes` has a column for each annotator, and
        takes the place of y. `groups` names each row's person, shop or machine.

        `audited` is like y: the true classes of the rows from `to_audit`, on which y is blank. The
        fit learns nothing from them. They measure its error, and prove `max_error`.

        A column that gives the label away is left out, with a warning, unless `keep` lists its
        name or position. `keep=True` keeps them all, and so do fixed `feature_weights`.
        """
        if hasattr(self, "classes_"):
            delattr(self, "classes_")  # or a failed fit would leave parts of two models
        settings = checked_settings(Settings, self)
        check_rejection(settings)
        if X is None and graph is not None:
            X = np.zeros((check_graph(graph, None, y=y).shape[0], 1))
        table, encoding = training_table(self, X)
        n_rows = table.shape[0]
        weights = inputs.check_weights(sample_weight, n_rows)
        certain = inputs.check_trusted(trusted, n_rows)
        ignored = (weights == 0) & ~certain
        answers = encode_answers(y, checked, votes, n_rows, self.unlabelled, ignored)
        audits = encode_audits(audited, answers, self.unlabelled)
        labels = np.maximum(answers.labels, answers.checked)
        words = None
        if settings.feature_weights is None:  # which are one for each column, words too
            table, encoding = without_leaks(X, table, encoding, labels, answers.classes, keep)
            words = Words.find(table, encoding)
        given = inputs.Given(
            as_rows(table, words, encoding),
            words,
            answers,
            inputs.relative_weights(weights, labels),
            certain,
            check_pairs(cannot_link, must_link, n_rows),
            None if graph is None else check_graph(graph, n_rows, X, y),
            inputs.check_groups(groups, labels != UNLABELLED),
        )
        warn_if_renumbered(given.pairs, X)
        check_settings(settings, given.features, has_graph=graph is not None)
        try:
            seed = check_random_state(self.random_state).randint(2**31 - 1)
        except ValueError as error:
            raise SgcError(f"random_state = {self.random_state!r}: {error}") from error

        bar = tqdm(disable=not self.verbose, delay=2, leave=False, bar_format="{elapsed} {desc}")
        with bar, threads_for_blocks(single=n_rows < _THREADED_ROWS):
            fitted, attributes, shift = learn(given, settings, seed, partial(_show, bar))
        if isinstance(self.random_state, Integral):  # so that `sgc train --seed` draws alike
            seed = self.random_state
        self._fitted = replace(fitted, seed=int(seed))
        self.__dict__.update(vars(attributes))
        self.preprocessing_ = encoding
        doubt_typos(self, answers, certain)
        notices = fit_notices(self, shift, has_groups=groups is not None)
        if len(audits.rows) or settings.max_error is not None:
            take_audits(self, audits.rows, audits.answers, audits.classes)
        for notice in notices + audit_notices(self, audits.n_labelled):
            warnings.warn(notice, SgcWarning, stacklevel=2)
        return self

    @property
    def dropped_columns_(self) -> dict[str, str]:
        """The columns of X that are no features, each with the reason."""
        return {} if self.preprocessing_ is None else self.preprocessing_.dropped

    def assess(self, X: Any) -> Assessment:
        """Predictions, probabilities and rejections for new rows, without refitting."""
        check_is_fitted(self, "classes_")
        fitted = self._fitted
        rows = self._new_rows(X)
        if not fitted.ensemble.training.any() and "graph" in self.choices_:
            raise SgcError("this model was fitted on a graph alone, so it cannot place new rows")
        probabilities, far = fitted.at_new_rows(rows)
        confidence = probabilities.max(axis=1)
        rejected = far | rejections(confidence, self.threshold_)
        predictions = self.classes_[probabilities.argmax(axis=1)]
        return Assessment(predictions, probabilities, confidence, rejected, far)

    def compare_rows(self, X: Any) -> str | None:
        """A sentence on how new rows as a whole are unlike the training rows, or None."""
        check_is_fitted(self, "classes_")
        fitted = self._fitted
        rows = self._new_rows(X)
        known, count = fitted.ensemble.training, len(fitted.ensemble.training)
        # Numbered apart from the training rows, so that no new row counts as one of them.
        new = Side(rows.dense, np.arange(len(rows)), count + np.arange(len(rows)))
        shift = find_shift(Side(known, np.arange(count)), new, fitted.reach.space)
        if not shift.gap:
            return None
        return f"the new rows are unlike the training rows: they {describe_shift(self, shift)}"

    def _new_rows(self, X: Any) -> Rows:
        return self._fitted.rows(new_table(self, X, self._fitted.medians(self.n_features_in_)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_ensemble" in state:
            state, parts = split_pickle(state, [each.name for each in fields(Fitted)])
            state["_fitted"] = Fitted(**parts)
        super().__setstate__(state)

    def predict(self, X: Any) -> NDArray[Any]:
        """The likeliest class of each row, taken as a new one. `assess` also gives rejections."""
        return self.assess(X).predictions

    def predict_proba(self, X: Any) -> Floats:
        """Probabilities of the true class, (n_rows, n_classes), in the order of `classes_`."""
        return self.assess(X).probabilities

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = tags.input_tags.string = True
        return tags


def _show(bar: Any, stage: str) -> None:
    bar.set_description_str(stage, refresh=False)
    bar.update()
