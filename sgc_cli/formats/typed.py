"""Giving types to columns of text, for the formats that store them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sgc_cli.arrays import Floats
from sgc_cli.columns.numbers import MISSING
from sgc_cli.formats.contract import Holds, OutputTable

# Not 007, +49 or a whole number that a spreadsheet would round.
_WHOLE = r"0|-?[1-9][0-9]{0,14}"
_FRACTION = r"-?(?:0|[1-9][0-9]*)?(?:\.[0-9]+|[0-9](?:\.[0-9]*)?[eE][+-][0-9]{1,2})"
_ALL_WHOLE = re.compile(rf"(?:(?:{_WHOLE})\0)*+")
_ALL_NUMBERS = re.compile(rf"(?:(?:{_FRACTION}|{_WHOLE})\0)*+")
_OTHER_MARK = str.maketrans(",.", ".,")
_COMPARED = 20_000  # Of a column with more distinct numbers, a fixed sample is compared.


@dataclass(frozen=True)
class Spelling:
    """How a column of text spells numbers. Those of a table's pieces add up to the table's."""

    has_words: bool = False
    has_fractions: bool = False
    # Hashes of the first few distinct pairs of a number and its text, sorted.
    pairs: Any = field(default_factory=lambda: np.empty((0, 2), np.uint64))

    @classmethod
    def of(cls, cells: Any, decimal: str) -> "Spelling":
        """Of a pandas series."""
        given = _distinct(cells)[2]
        texts = _with_point(given, decimal)
        joined = "\0".join([*texts, ""])
        # A number that the file stores as one has no spelling to lose.
        stored = [cell for cell in given if not isinstance(cell, str)]
        whole = not stored and bool(_ALL_WHOLE.fullmatch(joined))
        if joined.count("\0") > len(texts) or not (whole or _ALL_NUMBERS.fullmatch(joined)):
            return cls(has_words=True)
        numbers = pd.util.hash_array(_floats([*texts, *stored]) + 0.0)
        rows = np.argsort(numbers)[: 2 * _COMPARED]
        spelled = np.array([*texts, *map(repr, stored)], dtype=object)[rows]
        pairs = np.c_[numbers[rows], pd.util.hash_array(spelled, categorize=False)]
        return cls() + cls(False, not whole, pairs)

    def __add__(self, other: "Spelling") -> "Spelling":
        if self.has_words or other.has_words:
            return Spelling(has_words=True)
        pairs = np.r_[self.pairs, other.pairs]
        if len(self.pairs) == _COMPARED:
            pairs = pairs[pairs[:, 0] <= self.pairs[-1, 0]]
        pairs = pairs[np.lexsort(pairs.T[::-1])]
        is_new = np.r_[True, (pairs[1:] != pairs[:-1]).any(axis=1)][: len(pairs)]
        return Spelling(False, self.has_fractions or other.has_fractions, pairs[is_new][:_COMPARED])

    @property
    def holds(self) -> Holds:
        """Numbers only if nothing is lost by it: 1.1 and 1.10 may be two versions or two codes."""
        numbers = self.pairs[:, 0]
        if self.has_words or not len(numbers) or (numbers[1:] == numbers[:-1]).any():
            return "text"
        return "numbers" if self.has_fractions else "whole numbers"


def typed_frame(output: OutputTable, gaps_stay: bool) -> pd.DataFrame:
    """The rows, with numbers for each spelled column that loses nothing by it.

    With `gaps_stay`, a word such as NA stays among the numbers; otherwise it becomes a gap.
    """
    frame = output.frame.copy(deep=False)
    for name in output.spelled:
        holds = (
            output.holds[name] if output.holds else Spelling.of(frame[name], output.decimal).holds
        )
        if holds == "text":
            continue
        codes, texts, given = _distinct(frame[name])
        if output.decimal == ",":
            given = [c.translate(_OTHER_MARK) if isinstance(c, str) else c for c in given]
        gaps = texts.isin(MISSING)
        numbers = np.full(len(texts), np.nan)
        numbers[~gaps] = _floats(given)
        cells: Any = numbers
        if gaps_stay:
            cells = np.array(texts, dtype=object)
            cells[~gaps] = np.array(list(map(_as_written, given)), dtype=object)
        elif holds == "whole numbers":
            cells = pd.arrays.IntegerArray(np.nan_to_num(numbers).astype(np.int64), gaps)
        frame[name] = pd.Series(cells[codes], frame.index, dtype=cells.dtype)
    return frame


def _distinct(cells: Any) -> tuple[Any, Any, list[Any]]:
    """Each row's code, the distinct cells, and those of them that are no gap."""
    codes, distinct = pd.factorize(cells.astype(object).fillna("").to_numpy())
    texts = pd.Index(distinct, dtype=object)
    return codes, texts, texts[~texts.isin(MISSING)].tolist()


def _with_point(cells: list[Any], decimal: str) -> list[str]:
    texts = [cell for cell in cells if isinstance(cell, str)]
    return [text.translate(_OTHER_MARK) for text in texts] if decimal == "," else texts


def _floats(cells: Sequence[Any]) -> Floats:
    return np.fromiter(map(float, cells), float, len(cells))


def _as_written(cell: Any) -> float:
    return int(cell) if isinstance(cell, str) and cell.lstrip("-").isdigit() else float(cell)
