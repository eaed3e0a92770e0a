"""Labels, checks and votes as a caller gives them, numbered by one list of classes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sgc_cli.arrays import UNLABELLED, Integers, Mask
from sgc_cli.columns.labels.classes import encode_labels, split_labels
from sgc_cli.columns.labels.votes import Votes
from sgc_cli.errors import SgcError

LABEL_ANNOTATOR = "label"  # who y counts as, beside votes


@dataclass(frozen=True)
class Answers:
    """All that people have said of the rows' classes."""

    classes: NDArray[Any]
    labels: Integers  # from y, or else the majority of the votes; UNLABELLED if there is neither
    checked: Integers
    votes: Votes | None


def encode_answers(
    y: Any, checked: Any, votes: Any, n_rows: int, marker: Any, ignored: Mask
) -> Answers:
    """`votes` has a column for each annotator, or is a `Votes`. The labels and votes of `ignored`
    rows do not count; their checks do.
    """
    nothing = np.full(n_rows, UNLABELLED)
    if checked is None and votes is None:
        return Answers(*encode_labels(y, n_rows, marker, ignored), nothing, None)
    cast = None if votes is None else _cast(votes, n_rows, marker)
    if cast is not None:
        cast = cast.renumbered(np.where(ignored, -1, np.arange(n_rows)))
    label_rows, said = _given(y, "y", n_rows, marker)
    label_rows, said = label_rows[~ignored[label_rows]], said[~ignored[label_rows]]
    check_rows, verdicts = _given(checked, "checked", n_rows, marker)
    if verdicts.dtype == bool and len(said) and said.dtype != bool:
        raise SgcError(
            "checked holds True and False, but needs the confirmed classes, with gaps elsewhere. "
            "To mark labels as right, pass the mask as trusted="
        )
    parts = [said, verdicts, said[:0] if cast is None else cast.classes]
    joined = np.concatenate([part.astype(object) for part in parts])
    if len({isinstance(value, str) for value in joined}) > 1:
        raise SgcError("y, checked and votes must name the classes alike, but mix text and numbers")
    classes, numbers = encode_labels(joined, len(joined), None)
    # Gaps turn a column of whole numbers into floats, which must not change the classes' type.
    if len(said) and said.dtype.kind in "biu" and (classes.astype(said.dtype) == classes).all():
        classes = classes.astype(said.dtype)
    labels, checks = nothing.copy(), nothing.copy()
    labels[label_rows], checks[check_rows], voted = np.split(
        numbers, np.cumsum([len(said), len(verdicts)])
    )
    if cast is not None:
        cast = replace(cast, classes=voted)
        if len(label_rows):
            cast = cast.with_annotator(LABEL_ANNOTATOR, label_rows, labels[label_rows])
        labels = np.where(labels == UNLABELLED, cast.majority(n_rows, len(classes)), labels)
    return Answers(classes, labels, checks, cast if cast and len(cast.rows) else None)


@dataclass(frozen=True)
class Audits:
    """Answers on rows that have no label."""

    rows: Integers
    answers: Integers  # positions in `classes`
    classes: NDArray[Any]  # those of the labels, and any that only an audit names
    n_labelled: int = 0  # the answers that fell on labelled rows, and so are no audits


def encode_audits(audited: Any, answers: Answers, marker: Any) -> Audits:
    """`audited` is like y."""
    known = answers.classes
    rows, said = _given(audited, "audited", len(answers.labels), marker)
    if not len(rows):
        return Audits(rows, rows, known)
    if said.dtype == bool and known.dtype != bool:
        raise SgcError("audited holds True and False, but needs the classes, with gaps elsewhere")
    joined = np.concatenate([known.astype(object), said.astype(object)])
    if len({isinstance(value, str) for value in joined}) > 1:
        raise SgcError("y and audited must name the classes alike, but mix text and numbers")
    classes, numbers = encode_labels(joined, len(joined), None)
    if known.dtype.kind in "biu" and (classes.astype(known.dtype) == classes).all():
        classes = classes.astype(known.dtype)
    blank = np.maximum(answers.labels, answers.checked)[rows] == UNLABELLED
    return Audits(rows[blank], numbers[len(known) :][blank], classes, int(np.sum(~blank)))


def _given(column: Any, name: str, n_rows: int, marker: Any) -> tuple[Integers, NDArray[Any]]:
    """The rows that hold a class, and those classes."""
    if column is None:
        return np.empty(0, dtype=int), np.empty(0, dtype=object)
    shape = (len(column),) if isinstance(column, list | tuple) else np.shape(column)
    if shape[:1] != (n_rows,):
        raise SgcError(
            f"{name} needs a class or a gap for each of the {n_rows} rows, but has the shape "
            f"{shape}"
        )
    values, blank, marked = split_labels(column, n_rows, marker)
    return np.flatnonzero(~(blank | marked)), values[~(blank | marked)]


def _cast(votes: Any, n_rows: int, marker: Any) -> Votes:
    """With the classes still as the caller names them."""
    if isinstance(votes, Votes):
        return votes
    table = votes.to_pandas() if hasattr(votes, "to_pandas") else votes
    table = np.array(table, dtype=object) if isinstance(table, list | tuple) else table
    if np.ndim(table) != 2 or len(table) != n_rows or not np.shape(table)[1]:
        raise SgcError(
            f"votes needs a row for each of the {n_rows} rows and a column for each annotator, "
            f"but has the shape {np.shape(table)}"
        )
    frame = pd.DataFrame(table)
    rows, classes = zip(
        *(_given(each, "votes", n_rows, marker) for _, each in frame.items()), strict=True
    )
    annotators = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    joined = np.concatenate([each.astype(object) for each in classes])
    return Votes(np.concatenate(rows), annotators, joined, frame.columns.tolist())
