"""Columns of equally long lists of numbers, such as embeddings. A gap takes the mean vector."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from sgc_cli.arrays import Floats, Integers
from sgc_cli.columns.kinds.contract import Kind, Values
from sgc_cli.columns.lists import ListCells, parse_list
from sgc_cli.columns.numbers import spell
from sgc_cli.columns.reader import FEW_VALUES, ColumnReader
from sgc_cli.columns.table import check_size, counted

UNEQUAL = "lists of unequal length"


class Vector(Kind):
    """An encoded column for each coordinate."""

    title = "Vectors"
    is_readable = False

    kind: str = "vector"
    fill: list[float] = Field(min_length=1)

    @classmethod
    def learn(cls, reader: ColumnReader) -> Values | str | None:
        if not reader.declared and not _spells_lists(reader):
            return None
        codes, arrays = _read_lists(reader)
        lengths = set(map(len, arrays)) - {0}
        if len(lengths) > 1:
            return UNEQUAL if reader.declared or reader.seldom_repeats else None
        block = _stacked(reader, codes, arrays, lengths.pop())
        counts = np.maximum(np.count_nonzero(~np.isnan(block), axis=0), 1)
        mean = np.nansum(block / counts, axis=0)  # divided first, so that no sum overflows
        return cls(column=reader.column.name, fill=mean.tolist())._filled(block)

    def encode(self, reader: ColumnReader) -> Values:
        return self._filled(_stacked(reader, *_read_lists(reader), self.width))

    def _filled(self, block: Floats) -> Values:
        gaps = np.isnan(block)
        np.copyto(block, self.fill, where=gaps)
        return Values(self, block, int(np.count_nonzero(gaps.any(axis=1))))

    @property
    def names(self) -> list[str]:
        return [f"{self.column}[{number}]" for number in range(len(self.fill))]

    def describe(self) -> str:
        return f"{self.column} ({counted(self.width, 'number')})"


def _spells_lists(reader: ColumnReader) -> bool:
    """Whether most cells are lists. A few short ones, such as the range [0, 10], are categories."""
    cells, missing = reader.column.cells or [], reader.missing_numbers
    sample = [parse_list(cell) for cell in cells[:: len(cells) // 100 + 1] if cell not in missing]
    lengths = [len(array) for array in sample if array is not None and len(array)]
    if len(lengths) <= len(sample) / 2:
        return False
    return min(lengths) > 2 or (max(lengths) > 1 and len(cells) > FEW_VALUES)


def _read_lists(reader: ColumnReader) -> tuple[Integers, Sequence[Any]]:
    """Each row's code, and an array for each code, which is empty for a gap."""
    (codes, cells), missing = reader.column.coded(), reader.missing_numbers
    if isinstance(cells, ListCells):
        return codes, cells.arrays
    arrays = [np.empty(0) if cell in missing else parse_list(cell) for cell in cells]
    if (bad := np.array([array is None for array in arrays])[codes]).any():
        text = spell(cells[codes[bad.argmax()]])
        shown = text if len(text) <= 40 else f"{text[:20]}…{text[-20:]}"
        raise reader.error(bad, f"{shown!r} is not a list of numbers")
    return codes, arrays


def _stacked(reader: ColumnReader, codes: Integers, arrays: Sequence[Any], width: int) -> Floats:
    """(n_rows, width), with NaN in the gaps."""
    lengths = np.fromiter(map(len, arrays), int)[codes]
    if (wrong := (lengths != width) & (lengths > 0)).any():
        found = counted(int(lengths[wrong][0]), "number")
        raise reader.error(wrong, f"the list has {found}, but the model was trained on {width}")
    check_size(reader.place, width, len(codes))
    block = np.full((len(codes), width), np.nan)
    for row in np.flatnonzero(lengths):
        block[row] = arrays[codes[row]]
    if (infinite := np.isinf(block).any(axis=1)).any():
        raise reader.error(infinite, "the list holds an infinite value")
    return block
