"""Drawing the rows that a large table is fitted on.

The rows are counted by their label cell, and a seeded draw picks among each cell's rows by their
order in the table. So the sample depends neither on the pieces nor on who reads them.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from sgc_cli.arrays import UNLABELLED, Integers
from sgc_cli.columns.labels.column import MAX_CLASSES, find_classes
from sgc_cli.columns.numbers import spell
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.reader import ColumnReader
from sgc_cli.columns.table import Column, RawTable
from sgc_cli.large.rows import Taken, take
from sgc_cli.large.table import LargeTable, Reader, Span, silence

_ANSWERED = "\0"  # stands for the label cell of a row with a vote or a check; no file has it
_MOST_CELLS = 2 * MAX_CLASSES
_FEWEST_OF_A_CLASS = 10
_LEAST_UNLABELLED = 0.1  # as a share of the sample's size, however many labels there are


@dataclass(frozen=True)
class Strata:
    """The columns in which people have said something of a row's class."""

    options: ReadOptions
    label: str | None
    answers: Sequence[str] = ()  # of votes and checks

    def of(self, table: RawTable) -> tuple[Integers, list[str]]:
        """Each row's code, and the distinct label cells."""
        codes, texts = np.zeros(table.n_rows, dtype=int), [""]
        if self.label is not None:
            codes, cells = table.column(self.label, "--label").coded()
            texts = list(map(spell, cells))
        for name in self.answers:
            reader = ColumnReader(table, table.column(name, ""), self.options)
            (given, cells), missing = reader.column.coded(), reader.missing_words
            is_given = np.array([spell(cell) not in missing for cell in cells])[given]
            codes = np.where(is_given, len(texts), codes)
        distinct = {text: code for code, text in enumerate(dict.fromkeys([*texts, _ANSWERED]))}
        codes, used = pd.factorize(np.array([distinct[t] for t in [*texts, _ANSWERED]])[codes])
        names = list(distinct)
        return codes, [names[code] for code in used]


@dataclass(frozen=True)
class Census:
    """How many rows have each label cell."""

    strata: Strata
    pieces: list[tuple[int, dict[str, int]]]  # each one's first row, and its counts
    counts: Counter[str]
    labelled: Collection[str]  # the cells that are labels

    @property
    def n_labelled(self) -> int:
        """The rows with a label, a vote or a check."""
        return sum(self.counts[cell] for cell in self.labelled)


def take_census(table: LargeTable, strata: Strata, head: RawTable) -> Census:
    """Count the label cells. `head` is any table of the same columns."""
    pieces = table.total(partial(_count, table.reader, strata), "Counting the labels")
    counts = Counter[str]()
    for _, each in pieces:
        counts.update(each or {})
        if each is None or len(counts) > _MOST_CELLS + 1:
            # These are no classes. Reading a plain sample will tell the user why.
            return take_census(table, replace(strata, label=None), head)
    cells, labelled = sorted(counts.keys() - {_ANSWERED}), {_ANSWERED} & counts.keys()
    if strata.label is not None and cells:
        declared = head.column(strata.label, "--label").declared
        column = Column(strata.label, np.arange(len(cells)), cells, declared)
        with silence():
            codes = find_classes(ColumnReader(head, column, strata.options)).codes
        labelled |= {cell for cell, code in zip(cells, codes, strict=True) if code != UNLABELLED}
    return Census(strata, pieces, counts, sorted(labelled))


def draw_sample(table: LargeTable, census: Census, size: int, seed: int) -> RawTable:
    """The labelled rows, or about `size` of them; and others to make up that number."""
    labelled = {cell: census.counts[cell] for cell in census.labelled}
    others = {cell: count for cell, count in census.counts.items() if cell not in labelled}
    n_others = max(size - census.n_labelled, round(_LEAST_UNLABELLED * size))
    sizes = _share_out(labelled, size, _FEWEST_OF_A_CLASS) | _share_out(others, n_others, 1)
    generator = np.random.default_rng(seed)
    drawn = {
        cell: np.sort(generator.choice(census.counts[cell], sizes[cell], False, shuffle=False))
        for cell in sorted(sizes)
    }
    before, wanted = Counter[str](), {}
    for start, counts in census.pieces:
        ranges = {c: np.searchsorted(drawn[c], [before[c], before[c] + counts[c]]) for c in counts}
        if own := {c: drawn[c][a:b] - before[c] for c, (a, b) in ranges.items() if a < b}:
            wanted[start] = own
        before.update(counts)
    work = partial(_pick, table.reader, census.strata, wanted)
    return table.joined(table.only(np.array(list(wanted))).total(work, "Drawing a sample"))


def _share_out(counts: Mapping[str, int], size: int, fewest: int) -> dict[str, int]:
    """In proportion, but so that no cell is lost."""
    total = sum(counts.values())
    return {cell: min(n, max(round(n * size / total), fewest)) for cell, n in counts.items()}


def _count(reader: Reader, strata: Strata, span: Span) -> list[tuple[int, dict[str, int] | None]]:
    codes, cells = strata.of(reader.read(span))
    counts = dict(zip(cells, np.bincount(codes).tolist(), strict=True))
    return [(span.start, counts if len(counts) <= _MOST_CELLS + 1 else None)]


def _pick(
    reader: Reader, strata: Strata, wanted: Mapping[int, Mapping[str, Integers]], span: Span
) -> list[Taken]:
    raw = reader.raw(span)
    codes, cells = strata.of(reader.prepared(raw))
    firsts = dict(zip(cells, np.cumsum([0, *np.bincount(codes)]), strict=False))
    places = [firsts[cell] + ordinals for cell, ordinals in wanted[span.start].items()]
    return [take(raw, np.sort(np.argsort(codes, kind="stable")[np.concatenate(places)]))]
