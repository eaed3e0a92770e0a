"""Warnings about readings that follow the rules but are often not what the user meant."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from sgc_cli.arrays import UNLABELLED, Floats
from sgc_cli.columns.encoding import Values
from sgc_cli.columns.table import name_key
from sgc_cli.columns.values import Categories, category_key
from sgc_cli.errors import SgcWarning

_NO_LABEL_WORDS = frozenset(
    {"-", "--", "–", "—", ".", "??", "???", "none", "unknown", "missing", "tbd", "todo"}
)
_NUMBERING_NAME = re.compile(r"(.* )?(no|nr|number|key|code|ref|serial)\.?|.*#")
_WITH_UNIT = re.compile(r"[+-]?\d[\d.,]* ?([^\W\d]|°)[^\d]{0,7}")
_FEWEST_IDS, _SAMPLED_IDS = 20, 1000
_FEWEST_MEASUREMENTS = 8
_OFTEN_BLANK = 0.2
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


def other_label_note(labels: Categories, features: Sequence[Values]) -> list[str]:
    """A line to print where the last column is full but a column of categories is often blank."""
    if (labels.codes == UNLABELLED).any():
        return []
    return [
        f"Every row has a label there. If the partly blank {values.feature.column!r} is the "
        "label, name it with --label"
        for values in features
        if values.feature.categories and values.n_missing() >= _OFTEN_BLANK * len(labels.codes)
    ][:1]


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
