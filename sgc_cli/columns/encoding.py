"""Turning columns into a matrix of numbers, the same way at training and at prediction."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice

import numpy as np
from pydantic import BaseModel, ConfigDict, model_validator
from scipy import sparse

from sgc_cli.arrays import Floats, Integers, Sparse
from sgc_cli.columns.dates import DateOrder
from sgc_cli.columns.prose import Texts, Vocabulary, encode_texts
from sgc_cli.columns.table import Column, Table, check_size, counted, listing
from sgc_cli.columns.values import Categories, category_key
from sgc_cli.errors import SgcWarning

MAX_CATEGORIES = 200
_MEDIAN_ROWS = 100_000  # A longer column's median is that of evenly spaced rows.
_BLOCK_ROWS, _BLOCK_COLUMNS = 2048, 32

Piece = tuple[Integers | None, Floats]  # an encoded column: its stored rows, if sparse, and values


class Feature(BaseModel):
    """How one column becomes numbers. It is saved with a model."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    column: str
    fill: list[float]  # what stands in for a missing value, in each of the encoded columns
    categories: list[str] | None = None
    dates: DateOrder | None = None  # if set, the column holds dates, which become days
    vocabulary: Vocabulary | None = None  # if set, it holds text, which needs no fill

    @model_validator(mode="after")
    def _check_width(self) -> "Feature":
        if len(self.fill) != (0 if self.vocabulary else len(self.names)):
            raise ValueError("the fill values do not match the categories")
        return self

    @property
    def shown(self) -> list[str]:
        """The categories that have a column. Of two, the second says all."""
        categories = self.categories or []
        return categories[1:] if len(categories) == 2 else categories

    @property
    def width(self) -> int:
        """The number of encoded columns."""
        return len(self.vocabulary.terms if self.vocabulary else self.fill)

    @property
    def names(self) -> list[str]:
        """The names of the encoded columns."""
        if self.vocabulary:
            return [f"{self.column}:{term}" for term in self.vocabulary.terms]
        if self.categories is None:
            return [self.column]
        return [f"{self.column}={category}" for category in self.shown]


@dataclass(frozen=True)
class Values:
    """A column's content, and the rule that encodes it."""

    feature: Feature
    content: Floats | Categories | Texts
    stored: Integers | None = None  # as in a sparse Column

    def n_missing(self) -> int:
        """The number of values to be filled."""
        if isinstance(self.content, Texts):
            return 0
        if isinstance(self.content, Categories):
            return int(np.count_nonzero(self.content.codes < 0))
        return int(np.count_nonzero(np.isnan(self.content)))


def learn_feature(column: Column, content: Floats | Categories) -> Feature:
    """A missing number becomes the median; a missing category, each category's share."""
    if isinstance(content, Categories):
        counts = np.bincount(content.codes[content.codes >= 0], minlength=len(content.names))
        kept = np.sort(np.argsort(-counts, kind="stable")[:MAX_CATEGORIES])
        shares = (counts[kept] / counts.sum()).tolist()
        return Feature(
            column=column.name,
            categories=[content.names[number] for number in kept],
            fill=shares[1:] if len(kept) == 2 else shares,
        )
    present = content[:: len(content) // _MEDIAN_ROWS + 1 if column.stored is None else 1]
    present = content if np.isnan(present).all() else present
    present = present[~np.isnan(present)]
    if not len(present):
        return Feature(column=column.name, fill=[0.0])
    if column.stored is not None:
        n_zeros = column.size - len(content)
        if n_zeros > len(present):
            return Feature(column=column.name, fill=[0.0])
        present = np.concatenate([present, np.zeros(n_zeros)])
    # The lower median is one of the values: a 0/1 column stays 0/1, and nothing can overflow.
    middle = (len(present) - 1) // 2
    present.partition(middle)
    return Feature(column=column.name, fill=[float(present[middle])])


def encode(table: Table, columns: Sequence[Values], keep_sparse: bool) -> Floats | Sparse:
    """The (rows, features) matrix."""
    if not keep_sparse:
        width = sum(values.feature.width for values in columns)
        check_size(f"{table.name}, once encoded,", width, table.n_rows)
    blocks = []
    for is_text, run in groupby(columns, lambda values: isinstance(values.content, Texts)):
        if not is_text:
            blocks.append(_encode_plain(table, list(run), keep_sparse))
            continue
        for values in run:
            assert isinstance(values.content, Texts) and values.feature.vocabulary
            block = encode_texts(values.content, values.feature.vocabulary)
            blocks.append(block if keep_sparse else block.toarray())
    if len(blocks) < 2:
        return blocks[0] if blocks else np.empty((table.n_rows, 0))
    return sparse.hstack(blocks, format="csr") if keep_sparse else np.hstack(blocks)


def _encode_plain(table: Table, columns: Sequence[Values], keep_sparse: bool) -> Floats | Sparse:
    width = sum(values.feature.width for values in columns)
    pieces = (piece for values in columns for piece in _pieces(table, values))
    if not keep_sparse:
        return _dense(pieces, table.n_rows, width)
    indices, data = [], []
    for rows, numbers in pieces:
        nonzero = np.flatnonzero(numbers)
        indices.append(nonzero if rows is None else rows[nonzero])
        data.append(numbers[nonzero])
    starts = np.cumsum([0, *map(len, data)])
    # scikit-learn takes only 32-bit indices.
    parts = (np.concatenate(data), np.concatenate(indices, dtype=np.int32), starts.astype(np.int32))
    return sparse.csc_array(parts, shape=(table.n_rows, width)).tocsr()


def _dense(pieces: Iterator[Piece], n_rows: int, width: int) -> Floats:
    matrix = np.empty((n_rows, width))
    for left in range(0, width, _BLOCK_COLUMNS):
        columns = [
            Column("", numbers, stored=rows, size=n_rows).dense().values
            for rows, numbers in islice(pieces, _BLOCK_COLUMNS)
        ]
        # A block that fits the cache is several times quicker to transpose.
        for top in range(0, n_rows, _BLOCK_ROWS):
            block = np.array([column[top : top + _BLOCK_ROWS] for column in columns])
            matrix[top : top + _BLOCK_ROWS, left : left + _BLOCK_COLUMNS] = block.T
    return matrix


def _pieces(table: Table, values: Values) -> Iterator[Piece]:
    feature, content = values.feature, values.content
    assert not isinstance(content, Texts)
    if not isinstance(content, Categories):
        gaps = np.isnan(content)
        yield values.stored, np.where(gaps, feature.fill[0], content) if gaps.any() else content
        return
    categories = feature.categories or []
    known = {category_key(name): number for number, name in enumerate(categories)}
    if len(known) < len(categories):
        known = {}  # Some differ only in spelling, so no other spelling can be placed.
    spelled = {name: number for number, name in enumerate(categories)}
    places = [spelled.get(name, known.get(category_key(name), -1)) for name in content.names]
    codes = np.array([*places, -1])[content.codes]
    unseen = [repr(name) for name, place in zip(content.names, places, strict=True) if place < 0]
    if unseen:
        n_rows = int(np.count_nonzero(codes < 0)) - values.n_missing()
        warnings.warn(
            f"{table.name}, column {feature.column!r}: {listing(unseen, 3)} not among the "
            f"model's {len(categories)} categories, and filled like a missing value in "
            f"{counted(n_rows, 'row')}",
            SgcWarning,
            stacklevel=2,
        )
    first = len(categories) - len(feature.shown)
    for number, share in enumerate(feature.fill, first):
        yield None, np.append(np.arange(len(categories)) == number, share)[codes]


def filled_note(columns: Sequence[Values]) -> list[str]:
    """A line that counts the filled values, if there are any."""
    gaps = {values.feature.column: count for values in columns if (count := values.n_missing())}
    where = listing([f"{name} {count:,}" for name, count in gaps.items()], 5)
    return [f"Filled {counted(sum(gaps.values()), 'missing value')}: {where}"] * bool(gaps)
