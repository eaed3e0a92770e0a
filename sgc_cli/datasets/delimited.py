"""CSV, TSV and their relatives."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from sgc_cli.arrays import Integers
from sgc_cli.datasets.layout import SAMPLE_ROWS, Layout, extent, find_layout, table_start
from sgc_cli.datasets.numbers import MISSING, decimal_mark, is_number
from sgc_cli.datasets.options import ReadOptions
from sgc_cli.datasets.table import Column, Table, check_size, counted, frame_column
from sgc_cli.datasets.text import read_text
from sgc_cli.errors import SgcError, SgcWarning

# In order of preference: "1,5;2,5" splits evenly at commas too.
_DELIMITERS = ("\t", ";", "|", ",")
_SEP_LINE = re.compile(r'\s*"?sep=([^\w"\n])"?[,;\t ]*(?=\n)', re.IGNORECASE | re.ASCII)
_SAMPLE_CELLS = 100_000
# pandas' exact float parser is three times slower than its default, which can be a bit off
# in the 16th digit.
_EXACT_BYTES = 8_000_000


@dataclass(frozen=True)
class _Record:
    line: int
    offset: int
    cells: list[str]


@dataclass(frozen=True)
class Cells:
    """The trimmed cells of a small file's non-empty rows, and the line of each."""

    rows: list[list[str]]
    lines: list[int]
    decimal: str


def read_cells(path: Path | str, encoding: str | None = None) -> Cells:
    """Read a list of pairs or edges. A title is skipped; a header is left to the caller."""
    text, delimiter = _with_delimiter(read_text(path, encoding), None)
    records = [
        record
        for record in _records(text, delimiter, str(path))
        if any(record.cells) and not record.cells[0].startswith("# ")
    ]
    rows = [record.cells[: extent(record.cells)] for record in records]
    start = 0
    if rows:
        head = table_start(rows[:SAMPLE_ROWS])
        # A lone number is a broken pair, to be reported, and not a title.
        while start < head and not is_number(rows[start][0]):
            start += 1
    decimal = _decimal(rows[start : start + SAMPLE_ROWS], delimiter) or "."
    return Cells(rows[start:], [record.line for record in records[start:]], decimal)


def read_delimited(
    text: str, name: str, options: ReadOptions, known: Collection[str] = ()
) -> Table:
    """Lay the table out from its first rows, then let pandas parse the body."""
    text, delimiter = _with_delimiter(text, options.delimiter, options.skip_rows or 0)
    sample, n_cells = [], 0
    for record in _records(text, delimiter, name):
        if any(record.cells):
            sample.append(record)
            n_cells += len(record.cells)
        if len(sample) == SAMPLE_ROWS or (n_cells > _SAMPLE_CELLS and len(sample) > 30):
            break
    rows = [record.cells for record in sample]
    layout = find_layout(rows, name, options, known)
    decimal = options.decimal or _decimal(rows[layout.first :], delimiter)
    body = _Body(text, delimiter, name, sample[layout.first], layout)
    columns, kept = body.parse(layout.spelled_columns(options), decimal)
    return Table(
        name,
        columns,
        len(kept),
        place=lambda row: f"line {body.line(int(kept[row]))} (data row {row + 1})",
        has_header=layout.has_header,
        decimal=decimal,
        notes=layout.notes,
    )


def _records(
    text: str, delimiter: str, name: str, offset: int = 0, line: int = 1
) -> Iterator[_Record]:
    """Every record from `offset` on, empty ones too, without copying the text."""
    end = offset

    def lines() -> Iterator[str]:
        nonlocal end
        while end < len(text):
            start, end = end, text.find("\n", end) + 1 or len(text)
            yield text[start:end]

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    before = 0
    try:
        for cells in reader:
            yield _Record(line + before, offset, [cell.strip() for cell in cells])
            offset, before = end, reader.line_num
    except csv.Error as error:
        raise SgcError(
            f"{name}, line {line + before}: {error}; is a quotation mark left open?"
        ) from error


def _with_delimiter(text: str, delimiter: str | None, skip: int = 0) -> tuple[str, str]:
    """Find the delimiter. Skipped lines are emptied, so that the others keep their numbers."""
    if declared := _SEP_LINE.match(text):
        delimiter = delimiter or (declared[1] if declared[1].isascii() else None)
        skip = max(skip, declared[0].count("\n") + 1)
    if skip:
        *skipped, rest = (text + "\n").split("\n", min(skip, len(text) + 1))
        text = "\n" * len(skipped) + rest
    delimiter = delimiter or _likeliest_delimiter(text)
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    return text, delimiter


def _likeliest_delimiter(text: str) -> str:
    def agreement(delimiter: str) -> int:
        records = (record for record in _records(text, delimiter, "") if any(record.cells))
        widths: Counter[int] = Counter()
        try:
            for record in islice(records, 50):
                widths[len(record.cells)] += 1
        except SgcError:
            pass  # Judge by the rows so far; the real pass names the place.
        split = widths.total() - widths.pop(1, 0)
        # Rows of unequal length still count for something: they get an error of their own.
        return split + max(widths.values(), default=0)

    scores = {delimiter: agreement(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    return " " if agreement(" ") > 2 * scores[best] else best if scores[best] else ","


def _decimal(rows: list[list[str]], delimiter: str) -> str | None:
    cells = [cell for row in rows[:100] for cell in row[:200]]
    # Spreadsheets save with semicolons where the comma is the decimal mark.
    implied = "," if delimiter == ";" and any(re.search(r"\d,\d", c) for c in cells) else None
    return decimal_mark(cells) or implied


@dataclass(frozen=True)
class _Body:
    """The data rows. Rows here count every record, empty ones too, as pandas is told to."""

    text: str
    delimiter: str
    name: str
    first: _Record
    layout: Layout

    def records(self) -> Iterator[_Record]:
        return _records(self.text, self.delimiter, self.name, self.first.offset, self.first.line)

    def line(self, row: int) -> int:
        return next(islice(self.records(), row, None), self.first).line

    def parse(self, spelled: set[int], decimal: str | None) -> tuple[list[Column], Integers]:
        """The columns, and the records that they came from."""
        names = self.layout.names
        content = self.text[self.first.offset :].rstrip("\n").encode()
        check_size(self.name, len(names), content.count(b"\n") + 1)
        # The first row shows whether the rows end in a delimiter.
        width = max(len(names), len(self.first.cells))
        try:
            frame = self._frame(content, width, spelled, decimal)
        except (ValueError, OverflowError) as error:
            self._checked_rows()
            width = max(width, *(len(record.cells) for record in self.records()))
            check_size(self.name, width, content.count(b"\n") + 1)
            try:
                frame = self._frame(content, width, set(range(width)), decimal)
            except ValueError:
                last = max(record.line for record in self.records())
                raise SgcError(
                    f"{self.name}, line {last}: a quotation mark is opened and never closed"
                ) from error
        columns = [frame_column("", frame[number]) for number in range(width)]
        kept: Integers = np.arange(len(frame))
        if not self._is_regular(content, columns):
            kept = self._checked_rows()
            kept = kept[kept < len(frame)]
            columns = [column.take(kept) for column in columns]
        return [replace(c, name=name) for name, c in zip(names, columns, strict=False)], kept

    def _frame(
        self, content: bytes, width: int, spelled: set[int], decimal: str | None
    ) -> pd.DataFrame:
        with warnings.catch_warnings():
            # Columns of mixed types are parsed cell by cell later on.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame: pd.DataFrame = pd.read_csv(
                io.BytesIO(content),
                sep=self.delimiter,
                header=None,
                names=range(width),
                dtype=dict.fromkeys(spelled, object),
                decimal="," if decimal == "," and self.delimiter != "," else ".",
                keep_default_na=False,
                na_values={n: [] if n in spelled else list(MISSING) for n in range(width)},
                skipinitialspace=True,
                skip_blank_lines=False,
                float_precision="round_trip" if len(content) < _EXACT_BYTES else None,
            )
        return frame

    def _is_regular(self, content: bytes, columns: list[Column]) -> bool:
        """Whether no row is short, long or empty. pandas pads short rows without a word."""
        n_rows, width = len(columns[0].values), len(self.layout.names)
        expected = n_rows * (len(columns) - 1)
        if b'"' in content:
            for column in columns:
                cells = [cell if isinstance(cell, str) else "" for cell in column.cells or []]
                if cells:
                    inside = np.array([cell.count(self.delimiter) for cell in cells])
                    expected += int(inside[column.values].sum())
                    if any("\n" in cell for cell in cells):
                        return False
        empty = np.ones(n_rows, dtype=bool)
        for column in columns:
            if empty.any():
                empty &= column.blank()
        return (
            content.count(self.delimiter.encode()) == expected
            and not empty.any()
            and all(column.blank().all() for column in columns[width:])
        )

    def _checked_rows(self) -> Integers:
        """The records that hold something, after a check of each one's length."""
        width = len(self.layout.names)
        kept, short = [], []
        for row, record in enumerate(self.records()):
            cells, place = record.cells, f"{self.name}, line {record.line}"
            if not any(cells):
                continue
            if extent(cells) > width or len(cells) < width - 1:
                raise SgcError(
                    f"{place}: {counted(len(cells), 'cell')} where the table has {width}; "
                    f"put quotes around a value that holds {self.delimiter!r}, or say how to "
                    "read the file with --delimiter or --skip-rows"
                )
            if any("\n" in c and c.count(self.delimiter) >= max(width - 1, 2) for c in cells):
                warnings.warn(
                    f"{place}: a quoted value runs over lines that look like rows; "
                    "is a quotation mark left open?",
                    SgcWarning,
                    stacklevel=2,
                )
            if len(cells) < width:
                short.append(place)
            kept.append(row)
        if short:
            warnings.warn(
                f"{short[0]}: the row is one cell short, so its last column is taken as blank "
                f"({counted(len(short), 'such row')})",
                SgcWarning,
                stacklevel=2,
            )
        return np.array(kept, dtype=int)
