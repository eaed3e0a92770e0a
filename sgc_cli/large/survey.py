"""The pass before the labelling. It settles all that some rows could decide for others."""

import heapq
import re
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from sgc_cli.arrays import Integers
from sgc_cli.columns.kinds.category import Category
from sgc_cli.columns.kinds.contract import Kind
from sgc_cli.columns.numbers import spell
from sgc_cli.columns.preprocessing import Matched, Preprocessing, match_columns
from sgc_cli.columns.reader import ColumnReader
from sgc_cli.columns.table import RawTable, counted, text_column
from sgc_cli.errors import SgcWarning
from sgc_cli.formats.parquet import arrow_array, common_type
from sgc_cli.formats.typed import Spelling
from sgc_cli.large.rows import Taken, take
from sgc_cli.large.table import Reader, Span, among
from sgc_cli.training.results import ResultColumns

_MOST_CELLS = 5_000  # of a column's distinct cells, the first so many in sorted order are kept
_IN_ROWS = re.compile(r"(?<= in )([0-9,]+) rows?$")  # ends a category's warning of unseen values


@dataclass
class Survey:
    """What some pieces show. Those of all the pieces add up to the table's."""

    evidence: dict[str, Counter[str]] = field(default_factory=dict)  # see `Kind.evidence`
    # For each column of categories, the rows with a value that the model lacks, and such values.
    n_unseen: Counter[str] = field(default_factory=Counter)
    unseen: dict[str, list[str]] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)  # the label column's distinct cells
    # For each of the user's columns in the output, its spelling and its Arrow type.
    spellings: dict[str, Spelling] = field(default_factory=dict)
    types: dict[str, Any] = field(default_factory=dict)
    sample: list[Taken] = field(default_factory=list)

    def __iadd__(self, later: "Survey") -> "Survey":
        for name, counts in later.evidence.items():
            self.evidence[name] = self.evidence.get(name, Counter()) + counts
        self.n_unseen += later.n_unseen
        for name, cells in later.unseen.items():
            self.unseen[name] = _first([*self.unseen.get(name, []), *cells])
        self.labels = _first(self.labels + later.labels)
        for name, spelling in later.spellings.items():
            self.spellings[name] = self.spellings.get(name, Spelling()) + spelling
        for name, kind in later.types.items():
            self.types[name] = _common(self.types.get(name, kind), kind)
        self.sample += later.sample
        return self

    def warn_of_unseen(self, matched: Matched, state: Preprocessing) -> None:
        """Give each column's own warning for its distinct values, with the whole table's count."""
        for feature, reader in zip(state.features, matched.features, strict=True):
            if not (cells := self.unseen.get(feature.column)):
                continue
            column = replace(
                text_column(reader.column.name, cells), declared=reader.column.declared
            )
            for message in _remarks(feature, replace(reader, column=column)):
                if len(cells) == _MOST_CELLS:
                    message = re.sub(r"(?<= and )(?=[0-9,]+ more not)", "at least ", message)
                message = _IN_ROWS.sub(counted(self.n_unseen[feature.column], "row"), message)
                warnings.warn(message, SgcWarning, stacklevel=2)


@dataclass(frozen=True)
class Surveyor:
    """The work on each piece."""

    reader: Reader
    state: Preprocessing | None  # if a model will read the rows
    blank: ResultColumns  # it says which of the user's columns are written
    with_columns: bool
    has_types: bool  # whether the output tells numbers from text
    has_schema: bool  # whether each of its columns has one type
    sample: Integers  # the rows to bring back

    def __call__(self, span: Span) -> Survey:
        raw, found = self.reader.raw(span), Survey()
        table = self.reader.prepared(raw)
        if len(rows := self.sample[among(self.sample, span.start, span.stop)]):
            found.sample.append(take(raw, rows - span.start))
        if self.state is not None:
            self._read_features(found, match_columns(table, self.state, self.reader.options))
        if self.has_types:
            self._read_own_columns(found, table)
        return found

    def _read_features(self, found: Survey, matched: Matched) -> None:
        assert self.state is not None
        for feature, reader in zip(self.state.features, matched.features, strict=True):
            found.evidence[reader.column.name] = +feature.evidence(reader)
            if isinstance(feature, Category) and (remarks := _remarks(feature, reader)):
                counts = (match[1] for match in map(_IN_ROWS.search, remarks) if match)
                found.n_unseen[feature.column] = sum(int(n.replace(",", "")) for n in counts)
                cells = set(map(spell, reader.column.coded()[1])).difference(feature.categories)
                found.unseen[feature.column] = _first(cells - reader.missing_words)
        if matched.label is not None:
            found.labels = _first(map(spell, matched.label.column.coded()[1]))

    def _read_own_columns(self, found: Survey, table: RawTable) -> None:
        results = replace(self.blank, source=table)
        is_spelled = results.is_spelled(self.with_columns)
        for heading, cells in results.own_columns(self.with_columns).items():
            if is_spelled:
                found.spellings[str(heading)] = Spelling.of(cells, table.decimal or ".")
                # Should it stay text, one cell shows whether it has any.
                cells = cells.iloc[[int((cells != "").argmax())]]
                cells = cells.astype(str).astype(object) if cells.dtype.kind == "i" else cells
            if self.has_schema:
                found.types[str(heading)] = arrow_array(cells).type


def _remarks(feature: Kind, reader: ColumnReader) -> list[str]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SgcWarning)
        feature.encode(reader)
    return [str(each.message) for each in caught if each.category is SgcWarning]


def _first(cells: Iterable[str]) -> list[str]:
    return heapq.nsmallest(_MOST_CELLS, set(cells))


def _common(first: Any, second: Any) -> Any:
    """Types that have nothing in common become text, as they would within one piece."""
    return common_type(first, second) or arrow_array(pd.Series(["a", 1], dtype=object)).type
