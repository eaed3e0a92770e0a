"""The pass that settles how each column is read, for all the rows and before any fit or answer."""

from collections import Counter
from collections.abc import Collection, Iterable
from functools import partial
from typing import Any

import numpy as np

from sgc_cli.columns.kinds.contract import Kind
from sgc_cli.columns.kinds.registry import KINDS
from sgc_cli.columns.numbers import spell
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.preprocessing import Preprocessing, match_columns
from sgc_cli.columns.profile import Profile, WholeTable
from sgc_cli.columns.reader import LONG, ColumnReader
from sgc_cli.columns.table import Column, RawTable
from sgc_cli.pipeline.outline import HEAD_ROWS
from sgc_cli.pipeline.table import Probe, Table, start_of

# Budget: the distinct cells that are kept of all columns together, and at least of each.
_MOST_CELLS, _FEWEST_CELLS = 2_000_000, 100
_MEASURED = HEAD_ROWS // 4  # Numbers with more values in the head are plain measurements.
_OBJECTS = ("vector", "picture", "other")

Evidence = dict[tuple[str, str], Counter[str]]


def survey_to_train(
    table: Table, options: ReadOptions, skipped: Collection[str], *probes: Probe
) -> tuple[Table, WholeTable, list[Any]]:
    """The table with its evidence, what a sample must know of it, and the sums of `probes`.

    Nothing is decided about the `skipped` columns.
    """
    columns = [column for column in table.head.columns if column.name not in skipped]
    profiled = {column.name for column in columns if _has_few_values(column)}
    most = int(np.clip(_MOST_CELLS // max(len(profiled), 1), _FEWEST_CELLS, LONG))
    own = partial(_of_every_kind, options, set(skipped)), partial(_profiles, profiled, most)
    evidence, profiles, *sums = table.total("Checking the columns", *own, *probes)
    return table.with_evidence(evidence), WholeTable(table.head, profiles, table.place), sums


def survey_to_predict(
    table: Table, state: Preprocessing, options: ReadOptions, *probes: Probe
) -> tuple[Table, list[str], list[Any]]:
    """The table with its evidence, the distinct cells of its labels, and the sums of `probes`."""
    own = partial(_of_the_model, state, options)
    (evidence, labels), *sums = table.total("Checking the columns", own, *probes)
    return table.with_evidence(evidence), sorted(map(spell, labels.counts or ())), sums


def _has_few_values(column: Column) -> bool:
    if column.cells is None:
        return len(np.unique(column.values[:HEAD_ROWS])) <= _MEASURED
    return column.declared not in _OBJECTS


def _profiles(names: Collection[str], most: int, chunk: RawTable) -> dict[str, Profile]:
    columns = (column for column in chunk.columns if column.name in names)
    return {column.name: Profile.of(column, start_of(chunk), most) for column in columns}


def _of_every_kind(options: ReadOptions, skipped: Collection[str], chunk: RawTable) -> Evidence:
    readers = [ColumnReader(chunk, c, options) for c in chunk.columns if c.name not in skipped]
    return _evidence((reader, name, kind) for reader in readers for name, kind in KINDS.items())


def _of_the_model(
    state: Preprocessing, options: ReadOptions, chunk: RawTable
) -> tuple[Evidence, Profile]:
    matched = match_columns(chunk, state, options)
    pairs = zip(matched.features, state.features, strict=True)
    labels = Profile.of(matched.label.column, 0, LONG) if matched.label else Profile(0)
    return _evidence((reader, each.kind, type(each)) for reader, each in pairs), labels


def _evidence(asked: Iterable[tuple[ColumnReader, str, type[Kind]]]) -> Evidence:
    """Plain numbers, lists and objects can be read in only one way."""
    return {
        (reader.column.name, name): +kind.evidence(reader)
        for reader, name, kind in asked
        if reader.column.cells is not None and reader.column.declared not in _OBJECTS
    }
