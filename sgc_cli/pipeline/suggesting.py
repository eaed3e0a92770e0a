"""Picking the rows to label next from all of a large table.

As on a small table, each unlabelled row gets a key from a random number and the model's doubt, and
the rows with the lowest keys form a pool. The random number alone shows that most rows cannot reach
the pool, so the model reads only the others.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from sgc_cli.arrays import Floats, Integers
from sgc_cli.classifier.judging.active_learning import POOL, doubt_of, pool_keys
from sgc_cli.columns.preprocessing import match_columns
from sgc_cli.columns.table import RawTable
from sgc_cli.formats.chunks.rows import some_rows
from sgc_cli.pipeline.answers import in_batches
from sgc_cli.pipeline.models import AutoModel
from sgc_cli.pipeline.sampling import Sample, Strata
from sgc_cli.pipeline.table import Table, start_of

_STREAM = 1  # Generated data may well have been drawn from the plain seed.


@dataclass(frozen=True)
class _Pool:
    """The rows with the lowest keys, in the table's order."""

    size: int
    rows: Integers
    keys: Floats
    doubt: Floats
    features: Any = None

    def __add__(self, later: "_Pool") -> "_Pool":
        if not len(later.rows):
            return self
        keys = np.r_[self.keys, later.keys]
        kept = np.sort(np.argsort(keys, kind="stable")[: self.size])
        blocks = [each.features for each in (self, later) if each.features is not None]
        is_sparse = sparse.issparse(later.features)
        features = sparse.vstack(blocks, format="csr") if is_sparse else np.vstack(blocks)
        rows, doubt = np.r_[self.rows, later.rows], np.r_[self.doubt, later.doubt]
        return _Pool(self.size, rows[kept], keys[kept], doubt[kept], features[kept])


@dataclass
class _Scout:
    """The work on each chunk."""

    model: AutoModel
    strata: Strata
    labelled: Collection[str]
    size: int
    seed: int
    # The lowest keys that this process has seen, by row. They only save work.
    lowest: Any = None

    def __call__(self, table: RawTable) -> _Pool:
        state, start = self.model.preprocessing, start_of(table)
        positions, pool = np.arange(start, start + table.n_rows), _empty(self.size)
        draws, is_open = _draws(positions, self.seed), self.strata.is_open(table, self.labelled)
        rows = np.flatnonzero(is_open & (pool_keys(draws, 1.0) <= self._bound()))
        for some in in_batches(some_rows(table, rows), self.model) if len(rows) else ():
            assert some.positions is not None
            features = match_columns(some, state, self.strata.options).encode(state).features
            doubt = doubt_of(self.model.probabilities(features))
            keys = pool_keys(draws[some.positions - start], doubt)
            pool += _Pool(self.size, some.positions, keys, doubt, features)
        seen = pd.concat([self.lowest, pd.Series(pool.keys, pool.rows)])
        self.lowest = seen[~seen.index.duplicated()].nsmallest(self.size)
        return pool

    def _bound(self) -> float:
        is_full = self.lowest is not None and len(self.lowest) == self.size
        return float(self.lowest.max()) if is_full else np.inf


def suggest_rows(table: Table, model: AutoModel, sample: Sample, seed: int, count: int) -> Integers:
    """The `count` unlabelled rows whose labels should help most, the best first."""
    scout = _Scout(model, sample.strata, set(sample.labelled), max(POOL, count), seed)
    pool: _Pool = table.total("Looking for rows to label", scout)[0]
    if not len(pool.rows):
        return pool.rows
    return pool.rows[model.classifier._suggest_among(pool.features, pool.doubt, count)]


def _empty(size: int) -> _Pool:
    return _Pool(size, np.empty(0, dtype=int), np.empty(0), np.empty(0))


def _draws(positions: Integers, seed: int) -> Floats:
    """An exponential number for each row, which depends only on its position and the seed."""
    stream = np.random.PCG64([seed, _STREAM]).advance(int(positions[0]))
    return np.asarray(-np.log1p(-np.random.Generator(stream).random(len(positions))))
