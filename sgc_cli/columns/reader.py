"""One column of a table, together with what the user has said about reading it."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sgc_cli.arrays import Mask
from sgc_cli.columns.numbers import MISSING, MISSING_NUMBER
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import Column, RawTable
from sgc_cli.errors import SgcError

FEW_VALUES = 20  # so many distinct values still look like a list of categories
LONG = 10_000  # a column with more distinct cells is judged by a sample, to save parsing them all


@dataclass(frozen=True)
class ColumnReader:
    """All that a kind or a role needs to read its column, and to name the place of a fault."""

    table: RawTable
    column: Column
    options: ReadOptions
    kept: bool = False  # whether the user wants it as a feature, whatever it looks like
    find_text: bool = True  # whether running text is a feature without being kept
    keep_sparse: bool = True  # whether the method takes sparse features, so any number of them

    @property
    def declared(self) -> str | None:
        """The name of the column's kind, if the user or the file has stated it."""
        stated = self.column.chosen or self.column.declared
        return None if stated == "index" else stated

    @property
    def place(self) -> str:
        """The table and the column, for a message."""
        return f"{self.table.name}, column {self.column.name!r}"

    def title(self, work: str) -> str | None:
        """For the progress bar of slow work. A chunk has none, since its pass shows one."""
        return work if self.table.positions is None or self.table.whole else None

    def evidence(self, kind: str) -> Counter[str] | None:
        """What the whole column shows to this kind, if these rows are only some of it."""
        return self.table.evidence.get((self.column.name, kind))

    @property
    def whole(self) -> "ColumnReader":
        """The reader on which to decide anything: for a sample, one of the column's stand-in."""
        table = self.table.whole.stand_in(self.column, self.table) if self.table.whole else None
        return self if table is None else replace(self, table=table, column=table.columns[0])

    @property
    def missing_words(self) -> frozenset[str]:
        """The spellings of a missing category or text. A file's declared categories are none."""
        usual = frozenset({""}) if self.column.declared == "category" else MISSING
        return usual.union(self.options.missing)

    @property
    def missing_numbers(self) -> frozenset[str]:
        """The spellings of a missing number or date."""
        return MISSING_NUMBER.union(self.options.missing)

    @cached_property
    def seldom_repeats(self) -> bool:
        """Whether the values are too many to be categories."""
        codes, cells = self.column.coded()
        if len(cells) > max(LONG, len(codes) / 2):
            return True
        missing = self.missing_numbers
        given = np.array([cell not in missing for cell in cells])
        n_values, n_rows = np.count_nonzero(given), np.count_nonzero(given[codes])
        return bool(n_values == n_rows > 3 or n_values > max(FEW_VALUES, n_rows / 2))

    def error(self, rows: Mask, cause: str, advice: str = "") -> SgcError:
        """An error at the first of `rows`. `advice` names flags, which not every caller has."""
        if advice and not self.table.takes_flags:
            advice = "correct it, or convert the column with pandas"
        message = f"{self.table.where(int(rows.argmax()), self.column)}: {cause}"
        return SgcError(f"{message}; {advice}" if advice else message)
