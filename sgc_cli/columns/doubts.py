"""Warnings about readings that follow the rules but are often not what the user meant."""

import re
import warnings
from collections.abc import Collection, Sequence

import numpy as np

from sgc_cli.arrays import UNLABELLED, Floats
from sgc_cli.columns.names import is_outcome_name
from sgc_cli.columns.numbers import MISSING
from sgc_cli.columns.table import Table, listing, name_key
from sgc_cli.columns.values import Categories, category_key
from sgc_cli.errors import SgcWarning

_NO_LABEL_WORDS = frozenset(
    {"-", "--", "–", "—", ".", "??", "???", "none", "unknown", "missing", "tbd", "todo"}
)
_NUMBERING_NAME = re.compile(r"(.* )?(no|nr|number|key|code|ref|serial)\.?|.*#")
_REMARKS_NAME = re.compile(r"(comment|note|remark)s?")
_WITH_UNIT = re.compile(r"[+-]?\d[\d.,]* ?([^\W\d]|°)[^\d]{0,7}")
_FEWEST_IDS, _SAMPLED_IDS = 20, 1000
_FEWEST_MEASUREMENTS = 8
_OFTEN_BLANK, _FEW_VALUES, _SAMPLED_ROWS = 0.2, 20, 2000
_DOMINANT_SHARE = 0.99


def _warn(message: str) -> None:
    warnings.warn(message, SgcWarning, stacklevel=3)


def doubt_classes(place: str, classes: Sequence[str]) -> None:
    """A third class such as "unknown" or "-" is more often a mark for "no label"."""
    marks = [name for name in classes if category_key(name) in _NO_LABEL_WORDS]
    if marks and len(classes) > 2 and "+" not in classes:
        _warn(
            f"{place}: {marks[0]!r} is taken as a class; "
            f"if it means no label, pass --unlabelled={marks[0]!r}"
        )


def label_candidates(table: Table, taken: Collection[str]) -> dict[str, float]:
    """The columns of a few values, with the share of each that is blank, the likeliest first."""
    rows = np.arange(0, table.n_rows, table.n_rows // _SAMPLED_ROWS + 1)
    found = {}
    for column in table.columns:
        if column.name in taken or column.stored is not None or column.declared == "date":
            continue
        codes, cells = column.take(rows).coded()
        if len(cells) > _FEW_VALUES + len(MISSING):
            continue
        blank = np.array([cell in MISSING for cell in cells])
        measured = any(isinstance(cell, float) and cell % 1 for cell in cells)
        n_values, n_given = np.count_nonzero(~blank), np.count_nonzero(~blank[codes])
        if 2 <= n_values <= min(_FEW_VALUES, max(2, n_given / 2)) and not measured:
            found[column.name] = float(blank[codes].mean())
    order = sorted(found, key=lambda name: (found[name] < _OFTEN_BLANK, not is_outcome_name(name)))
    return {name: found[name] for name in order}


def list_candidates(candidates: dict[str, float]) -> str:
    """The candidates, for a message."""
    return listing(
        [
            repr(name) + f" ({share:.0%} blank)" * (share >= _OFTEN_BLANK)
            for name, share in candidates.items()
        ],
        6,
    )


def doubt_label(
    table: Table, label: str, labels: Categories, taken: Collection[str], by_name: bool
) -> str | None:
    """What to tell the user if another column is as likely to be the label as the one guessed."""
    if by_name and name_key(label) != "class":  # which may be a passenger's or a pupil's
        return None
    blank = np.mean(labels.codes == UNLABELLED)
    # Nothing but its place speaks for a full column with an ordinary name.
    unsupported = blank < _OFTEN_BLANK and table.has_header and not is_outcome_name(label)
    unsupported |= bool(_REMARKS_NAME.fullmatch(name_key(label)))
    candidates = {
        name: share
        for name, share in label_candidates(table, {*taken, label}).items()
        if unsupported
        or (share >= _OFTEN_BLANK and share > blank)
        or (blank < _OFTEN_BLANK and is_outcome_name(name))
    }
    if not candidates:
        return None
    return (
        f"{label!r} is taken for the label, but it may be {list_candidates(candidates)}; "
        "say which with --label"
    )


def doubt_numbering(place: str, name: str, numbers: Floats) -> None:
    """Whole numbers that never repeat may be ids. They may be ranks too, so they are kept."""
    head = numbers[:_SAMPLED_IDS]
    if len(head) < _FEWEST_IDS or (head % 1 != 0).any() or len(np.unique(head)) < len(head):
        return
    # n measurements within a span s all differ with a chance of about exp(−n² / 2s).
    crowded = len(numbers) ** 2 / 14 > numbers.max() - numbers.min()
    named = _NUMBERING_NAME.fullmatch(name_key(name))
    if (crowded or named) and len(np.unique(numbers)) == len(numbers):
        _warn(
            f"{place} has another whole number in each row, like an id, and is used as a "
            f"feature; pass --id {name!r} or --drop {name!r}, or --keep {name!r} if that is right"
        )


def doubt_units(place: str, categories: Sequence[str]) -> None:
    """Values such as "72 kg" lose their order as categories."""
    if len(categories) >= _FEWEST_MEASUREMENTS and all(map(_WITH_UNIT.fullmatch, categories)):
        _warn(
            f"{place} is read as categories; if values such as {categories[0]!r} are "
            "measurements, remove their unit"
        )


def doubt_scales(features: Floats, names: Sequence[str], advice: str) -> None:
    """For methods that measure distances in the table's own units."""
    sample = features[:: len(features) // 10_000 + 1]
    variances = (sample / (np.abs(sample).max(initial=0) or 1)).var(axis=0)
    if np.count_nonzero(variances) > 1 and variances.max() > _DOMINANT_SHARE * variances.sum():
        _warn(
            f"the features are not rescaled, so {names[int(variances.argmax())]!r} makes up "
            f"over {_DOMINANT_SHARE:.0%} of the squared distances between rows; {advice}"
        )
