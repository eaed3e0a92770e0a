"""The features as the classifier holds them: ordinary columns dense, words sparse."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import randomized_svd

from sgc_cli.arrays import Floats, Integers, Mask, Sparse
from sgc_cli.columns.kinds.contract import Form
from sgc_cli.columns.preprocessing import Preprocessing

SAMPLE_ROWS = 3_000  # for speed: what is measured without labels is measured on no more
_WORD_AXES = 100  # the usual size in latent semantic analysis
# Tuned: over this many mostly empty columns are words, if together they are no fuller than this.
_WORD_COLUMNS, _WORD_DENSITY = 400, 0.1


@dataclass(frozen=True)
class Rows:
    """Some rows of a table.

    Words are many mostly empty columns, such as word counts. The last `n_axes` columns of `dense`
    are their leading singular axes, for the steps that cannot work on sparse data. `meaning` holds
    the texts' pretrained vectors, which only the spaces of meaning.py read. The masks serve to fit
    spaces, and so only the training rows have them.
    """

    dense: Floats
    words: Sparse | None = None
    n_axes: int = 0
    meaning: Floats | None = None
    of_sentences: Mask | None = None  # the columns of `meaning` that an encoder gave
    of_pictures: Mask | None = None  # the columns of `dense` that stand for pictures

    def __len__(self) -> int:
        return len(self.dense)

    def __getitem__(self, rows: Any) -> "Rows":
        words = None if self.words is None else self.words[rows]
        meaning = None if self.meaning is None else self.meaning[rows]
        return replace(self, dense=self.dense[rows], words=words, meaning=meaning)

    @property
    def ordinary(self) -> Floats:
        """The columns that are not words."""
        return self.dense[:, : self.dense.shape[1] - self.n_axes]

    @property
    def only_words(self) -> bool:
        """Whether all columns are words. Their axes have the right scale as they are."""
        return self.n_axes == self.dense.shape[1]

    @property
    def blank(self) -> Mask:
        """Which rows say nothing, in a table of words alone."""
        if self.words is None or not self.only_words:
            return np.zeros(len(self), dtype=bool)
        return np.asarray(abs(self.words).sum(axis=1) == 0)

    @property
    def precision(self) -> type:
        """For speed: the products of a large, wide table are taken in single precision."""
        return np.float32 if self.dense.shape[1] > 100 and self.dense.size > 2e5 else np.float64

    def without_words(self) -> Floats:
        """`dense` with zeros on the words' axes, on which a text lies far out by being short."""
        return np.pad(self.ordinary, ((0, 0), (0, self.n_axes))) if self.n_axes else self.dense

    def sample(self, count: int | None = None) -> "Rows":
        """All rows of a small table, and a fixed random sample of a large one."""
        count = count or int(np.clip(300_000 // max(self.dense.shape[1], 1), 500, SAMPLE_ROWS))
        if len(self) <= count:
            return self
        return self[np.random.default_rng(0).choice(len(self), count, replace=False)]


@dataclass(frozen=True)
class Words:
    """Which columns of a table are words, their singular axes, and which hold their meaning."""

    columns: Integers
    rarity: Floats  # a factor on each word
    axes: Floats  # (n_words, n_axes)
    meaning: Integers | None = None

    @classmethod
    def find(cls, table: Any, encoding: Preprocessing | None = None) -> "Words | None":
        """The columns encoded as words; without any, the mostly empty ones if they are many."""
        n_rows, n_features = table.shape
        meaning = None
        if encoding and (blocks := encoding.blocks_of("words")):
            columns = _columns_of(blocks)
            vectors = encoding.blocks_of("meaning") + encoding.blocks_of("sentence")
            meaning = _columns_of(vectors) if vectors else None
        elif n_features > _WORD_COLUMNS:
            part = table[:: max(1, n_rows // SAMPLE_ROWS)]
            filled = np.asarray((part != 0).sum(axis=0)).ravel() / part.shape[0]
            columns = np.flatnonzero(filled <= 0.5)
            if len(columns) <= _WORD_COLUMNS or filled[columns].mean() > _WORD_DENSITY:
                return None
        else:
            return None
        words = sparse.csr_array(table)[:: max(1, n_rows // (5 * SAMPLE_ROWS))][:, columns]
        rarity = np.ones(len(columns))
        if not (words.data % 1).any():  # plain counts, in which common words drown the rest
            present = np.bincount(words.indices[words.data != 0], minlength=len(columns))
            rarity += np.log((1 + words.shape[0]) / (1 + present))
        sample = unit_rows(words.multiply(rarity)).astype(np.float32)
        count = min(_WORD_AXES, *sample.shape)
        _, sizes, axes = randomized_svd(sample, count, n_iter=4, random_state=0)
        # An axis of rounding error would count as much as any other, once standardised.
        return cls(columns, rarity, np.ascontiguousarray(axes[sizes >= 1e-3 * sizes[0]].T), meaning)


def _columns_of(blocks: Sequence[tuple[int, int]]) -> Integers:
    return np.concatenate([np.arange(*block) for block in blocks])


def _has_form(columns: Integers, encoding: Preprocessing | None, form: Form) -> Mask | None:
    blocks = encoding.blocks_of(form) if encoding else []
    return np.isin(columns, _columns_of(blocks)) if blocks else None


def as_rows(table: Any, words: Words | None, encoding: Preprocessing | None = None) -> Rows:
    """The rows of a dense or sparse matrix. A fit also needs to know how it was encoded."""
    if words is None:
        pictures = _has_form(np.arange(table.shape[1]), encoding, "picture")
        return Rows(_dense(table), of_pictures=pictures)
    table = sparse.csr_array(table)
    others = np.setdiff1d(np.arange(table.shape[1]), words.columns)
    meaning = sentences = None
    if words.meaning is not None:
        others = np.setdiff1d(others, words.meaning)
        meaning = table[:, words.meaning].astype(np.float32).toarray()
        sentences = _has_form(words.meaning, encoding, "sentence")
    counts = unit_rows(table[:, words.columns].multiply(words.rarity))
    dense = np.c_[_dense(table[:, others]), counts @ words.axes]
    pictures = _has_form(np.r_[others, np.full(words.axes.shape[1], -1)], encoding, "picture")
    return Rows(dense, counts, words.axes.shape[1], meaning, sentences, pictures)


def unit_rows(matrix: Any) -> Any:
    """Dense or sparse rows scaled to a length of 1. Empty rows stay empty."""
    if not sparse.issparse(matrix):
        # Scaled by the largest value first, so that squaring cannot overflow.
        largest = np.maximum(matrix.max(axis=1), -matrix.min(axis=1))
        scaled = matrix / np.where(largest > 0, largest, 1)[:, None]
        scaled /= np.sqrt(np.maximum(np.einsum("ij,ij->i", scaled, scaled), 1))[:, None]
        return scaled
    result = sparse.csr_array(matrix, dtype=float, copy=True)
    result.sum_duplicates()
    result.data /= np.abs(result.data).max(initial=0) or 1.0
    rows = np.repeat(np.arange(result.shape[0]), np.diff(result.indptr))
    lengths = np.sqrt(np.bincount(rows, result.data**2, result.shape[0]))
    result.data /= np.where(lengths > 0, lengths, 1)[rows]
    return result


def _dense(table: Any) -> Floats:
    return np.asarray(table.toarray() if sparse.issparse(table) else table)
