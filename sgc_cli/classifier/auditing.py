"""Taking audits into a classifier that is already fitted, so that none can have shaped it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgc_cli.arrays import UNLABELLED, Floats, Integers, Mask
from sgc_cli.classifier.judging.audits import after_audits
from sgc_cli.classifier.judging.certificate import Certificate, audits_needed, certify
from sgc_cli.classifier.judging.estimates import Estimates

UNDECIDED = -2  # the answer of an auditor who could not tell
_STREAM = 2  # The data, or the choice of labelled rows, may well come from the plain seed.


@dataclass(frozen=True)
class OpenRows:
    """What a fit says of a table's unlabelled rows, in the table's order."""

    rows: Integers
    predictions: Integers  # positions in the fit's classes
    confidence: Floats
    barred: Mask  # rejected whatever their confidence

    @classmethod
    def of(cls, model: Any) -> "OpenRows":
        """Those that the classifier was fitted on."""
        rows = np.flatnonzero(np.isnan(model.label_quality_))
        predictions = model.label_distributions_.argmax(axis=1)[rows]
        barred = (model.novel_ | model.unreachable_)[rows]
        return cls(rows, predictions, model.confidence_[rows], barred)


@dataclass(frozen=True)
class Audit:
    """What the audits showed."""

    rows: Integers  # those that have a class for an answer, rising
    answers: Integers
    n_wrong: int
    undecided: Integers  # the other audited rows, which a certificate rejects
    certificate: Certificate | None = None
    n_accepted: int = 0  # by the certificate, among the rows without an answer


def audit_keys(start: int, count: int, seed: int) -> Floats:
    """A random number for each row from `start` on. The unlabelled rows are audited in the order
    of these, so the audits of all rounds together are one uniform sample.
    """
    return np.random.Generator(np.random.PCG64([seed, _STREAM]).advance(start)).random(count)


def take_audits(
    model: Any,
    rows: Integers,
    answers: Integers,
    classes: NDArray[Any],
    table: OpenRows | None = None,
    positions: Integers | None = None,
) -> Audit:
    """Revise the estimates, certify if `max_error` is set, and give audited rows their answers.

    `answers` are positions in `classes`, which holds the fit's and perhaps more. If the fit saw a
    sample, `table` has the whole table's open rows, and `positions` the places of the sample's.
    """
    table = table or OpenRows.of(model)
    positions = np.arange(len(model.rejected_)) if positions is None else positions
    predictions = _add_classes(model, classes)[table.predictions]
    truth = np.full(len(table.rows), UNLABELLED)
    truth[np.searchsorted(table.rows, rows)] = answers
    if (decided := truth >= 0).any():
        known = np.where(decided, truth, UNLABELLED)
        estimates, doubt = after_audits(Estimates.of(model), predictions, table.confidence, known)
        estimates.write_to(model)
        model._fitted = replace(model._fitted, doubt=doubt)
    model.n_audits_ = len(rows)

    wrong = (truth != UNLABELLED) & (truth != predictions)
    undecided = table.rows[truth == UNDECIDED]
    audit = Audit(table.rows[decided], truth[decided], int(wrong[decided].sum()), undecided)
    if model.max_error is not None:
        # An undecided audit counts as an error. Leaving it out would leave out the hard rows.
        audited, free, delta = truth != UNLABELLED, ~table.barred, 1 - model.certainty
        ranked = table.confidence[free], table.rows[free], audited[free], wrong[free]
        certificate = certify(*ranked, model.max_error, delta)
        model.certified_error_, model.threshold_ = certificate.error, certificate.threshold
        unsure = certificate.rejects(model.confidence_, positions)
        unsure |= np.isin(positions, undecided)
        model.rejected_ = model.rejected_ | (unsure & np.isnan(model.label_quality_))
        if np.isnan(certificate.error):
            model.audits_needed_ = _more_audits(model, int(np.count_nonzero(~audited)), delta)
        accepted = free & ~audited & ~certificate.rejects(table.confidence, table.rows)
        audit = replace(audit, certificate=certificate, n_accepted=int(accepted.sum()))
    _settle(model, positions, audit.rows, audit.answers)
    return audit


def _more_audits(model: Any, n_open: int, delta: float) -> int | None:
    n_done = model.n_audits_
    needed = audits_needed(model._fitted.doubt[::-1], n_open + n_done, model.max_error, delta)
    # Audits that should have been enough were not, and a few more would seldom turn that.
    return None if needed is None else int(min(max(needed - n_done, n_done // 2, 1), n_open))


def _settle(model: Any, positions: Integers, rows: Integers, answers: Integers) -> None:
    own = np.flatnonzero(np.isin(positions, rows))
    classes = answers[np.searchsorted(rows, positions[own])]
    model.label_distributions_[own] = np.eye(len(model.classes_))[classes]
    model.transduction_[own], model.confidence_[own] = model.classes_[classes], 1
    model.audited_[own], model.rejected_[own] = True, False


def _add_classes(model: Any, classes: NDArray[Any]) -> Integers:
    """Make room for the classes that only audits name. Returns the places of the fit's own."""
    places = np.searchsorted(classes, model.classes_)
    if len(classes) == len(places):
        return places

    def padded(values: Floats, *axes: int) -> Floats:
        for axis in axes:
            wider = np.zeros((*values.shape[:axis], len(classes), *values.shape[axis + 1 :]))
            np.moveaxis(wider, axis, 0)[places] = np.moveaxis(values, axis, 0)
            values = wider
        return values

    model.label_distributions_ = padded(model.label_distributions_, 1)
    model.classes_, model.transduction_ = classes, model.transduction_.astype(classes.dtype)
    for name in ("class_priors_", "estimated_recall_", "recall_intervals_"):
        setattr(model, name, padded(getattr(model, name), 0))
    model.confusions_, matrix = padded(model.confusions_, 0, 1), padded(model.noise_matrix_, 0, 1)
    model.noise_matrix_ = matrix + np.diag(~matrix.any(axis=1))
    model._fitted = replace(model._fitted, learned=np.isin(np.arange(len(classes)), places))
    return places
