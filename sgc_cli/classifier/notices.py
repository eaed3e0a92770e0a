"""The warnings of a fit and of a prediction, in the names of the caller's columns."""

from typing import Any

import numpy as np

from sgc_cli.arrays import Integers
from sgc_cli.classifier.judging.covariate_shift import Shift
from sgc_cli.columns.table import counted, listing


def fit_notices(model: Any, shift: Shift, has_groups: bool) -> list[str]:
    """What the caller must know of a model that has just been fitted."""
    notices, n_rows = [], len(model.rejected_)
    if count := np.count_nonzero(model.unreachable_):
        notices.append(
            f"{count} of {n_rows} rows reach no label through the graph; they are "
            "rejected and get the class priors. They may be a new class: label some of them"
        )
    if count := np.count_nonzero(model.novel_ & ~model.unreachable_):
        notices.append(
            f"{count} of {n_rows} rows lie in groups that no label speaks for, and are rejected. "
            "They may be a new class: label some of them"
        )
    if shift.gap:
        advice = "Audit or label some rows drawn at random"
        if len(shift.columns):
            advice += ", or drop a column that only says which rows were labelled"
        if not has_groups:
            advice += (
                ". If rows belong to a person or a site, name it with --group (groups= in fit)"
            )
        notices.append(
            f"the labelled rows are no fair sample: the others {describe_shift(model, shift)}. "
            f"The labels cannot estimate the error on those, so its interval is widened. {advice}"
        )
    return notices


def audit_notices(model: Any, n_labelled: int) -> list[str]:
    """What the caller must know of the audits, of which `n_labelled` fell on labelled rows."""
    notices = []
    if n_labelled:
        notices.append(
            f"{counted(n_labelled, 'audited row')} also had a label. Labels shape the fit, so "
            "those answers cannot vouch for it, and are not used. A check corrects a label"
        )
    if model.max_error is not None and np.isnan(model.certified_error_):
        notices.append(
            f"nothing is certified, so no unlabelled row is accepted: {lack_of_audits(model)}"
        )
    return notices


def lack_of_audits(model: Any) -> str:
    """Why `max_error` is not proven, and what would help."""
    limit, needed = f"an error of at most {model.max_error * 100:g}%", model.audits_needed_
    if not np.isnan(model.label_quality_).any():
        return "every row has a label, so there is none to audit"
    verb = "does" if model.n_audits_ == 1 else "do"
    cause = f"{counted(model.n_audits_, 'audit')} {verb} not prove {limit}"
    cause = cause if model.n_audits_ else f"only audits can prove {limit}"
    if needed is None:
        return f"{cause}, and no number of them is likely to. Label more rows, or allow more error"
    return (
        f"{cause}. It needs about {counted(needed, 'more audit' if model.n_audits_ else 'audit')}"
    )


def describe_shift(model: Any, shift: Shift) -> str:
    """How some rows differ from the model's own, as the predicate of a sentence."""
    parts = []
    if len(shift.columns):
        parts.append(f"differ in {listing(_column_names(model, shift.columns), 5)}")
    if shift.further:
        parts.append("have fewer near neighbours among them")
    return ", and ".join(parts)


def _column_names(model: Any, columns: Integers) -> list[str]:
    """Of the caller's columns behind these columns of the classifier's dense rows."""
    encoding, words = model.preprocessing_, model._fitted.words
    if encoding is not None:
        names = [repr(each.column) for each in encoding.features for _ in range(each.width)]
    elif hasattr(model, "feature_names_in_"):
        names = list(map(repr, model.feature_names_in_))
    else:
        names = [f"column {number} (from 0)" for number in range(model.n_features_in_)]
    if words is not None:  # the last dense columns are their axes
        whose = list(dict.fromkeys(names[column] for column in words.columns))
        axes = f"the words of {listing(whose, 3)}" if encoding else "the mostly empty columns"
        names = [
            *np.delete(np.array(names, dtype=object), words.columns),
            *[axes] * words.axes.shape[1],
        ]
    if model._fitted.reduction is not None:
        return ["the features"]
    return list(dict.fromkeys(names[column] for column in columns))
