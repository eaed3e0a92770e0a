"""CSV, TSV and their relatives."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sgc_cli.arrays import Integers
from sgc_cli.columns.numbers import MISSING, decimal_mark, is_number
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import Column, RawTable, check_size, counted, frame_column, to_cell
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.formats.layout import SAMPLE_ROWS, Layout, extent, find_layout, table_start
from sgc_cli.formats.records import Record, records, with_delimiter
from sgc_cli.formats.text import read_text

_SAMPLE_CELLS = 100_000
# Before pandas 3.1 the default float parser can be off in the 16th digit, and the exact one is
# too slow for large files.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_EXACT_BYTES = 8_000_000
_BLOCK_BYTES = 1 << 18
_SPACE = re.compile(rb'[\t\x0b\x0c\x1c-\x20"]')  # or a quoted value, which may end in a line break


@dataclass(frozen=True)
class Cells:
    """The trimmed cells of a small file's non-empty rows, and the line of each."""

    rows: list[list[str]]
    lines: list[int]
    decimal: str


def read_cells(path: Path | str, encoding: str | None = None) -> Cells:
    """Read a list of pairs or edges. A title is skipped; a header is left to the caller."""
    return split_cells(read_text(path, encoding).encode(), str(path))


def split_cells(content: bytes, name: str) -> Cells:
    """The same for UTF-8 text."""
    content, delimiter = with_delimiter(content, None)
    found = [
        record
        for record in records(content, delimiter, name)
        if any(record.cells) and not record.cells[0].startswith("# ")
    ]
    rows = [record.cells[: extent(record.cells)] for record in found]
    start = 0
    if rows:
        head = table_start(rows[:SAMPLE_ROWS])
        # A lone number is a broken pair, to be reported, and not a title.
        while start < head and not is_number(rows[start][0]):
            start += 1
    decimal = _decimal(rows[start : start + SAMPLE_ROWS], delimiter) or "."
    return Cells(rows[start:], [record.line for record in found[start:]], decimal)


class ShortRows(SgcWarning):
    """Rows that lack their last cell. The arguments are the first one's place, and their number."""

    def __str__(self) -> str:
        place, count = self.args
        return (
            f"{place}: the row is one cell short, so its last column is taken as blank "
            f"({counted(count, 'such row')})"
        )


@dataclass(frozen=True)
class Dialect:
    """All that a file's first rows decide about reading the others."""

    delimiter: str
    layout: Layout
    decimal: str | None
    padded: bool  # whether a space follows each delimiter
    # For each column that must lose nothing of how it is written: its pandas type, which ""
    # leaves open, and the length of its shortest cell.
    spelled: dict[int, tuple[str, int]]

    def with_text(self, columns: Iterable[int]) -> "Dialect":
        """The same, with these columns read as text whatever they hold."""
        return replace(self, spelled=self.spelled | dict.fromkeys(columns, ("object", 0)))


def read_delimited(
    content: bytes, name: str, options: ReadOptions, known: Collection[str] = ()
) -> RawTable:
    """Lay UTF-8 text out from its first rows, then let pandas parse the body."""
    if content[-4:].count(b"\n") > 1:
        content = content.rstrip(b"\r\n")
    found = find_dialect(content, name, options, known, is_all=True)
    assert found is not None
    content, dialect, first = found
    return _Body(content, name, dialect, first).table()


def read_rows(
    content: bytes, name: str, dialect: Dialect, line: int, start: int, text: Collection[str]
) -> RawTable | None:
    """Some data rows of a file, which begin at this `line` and after `start` others.

    `text` names the columns that hold text elsewhere in the file.
    """
    found = records(content, dialect.delimiter, name, 0, line)
    first = next((record for record in found if any(record.cells)), None)
    return None if first is None else _Body(content, name, dialect, first).table(start, text)


def find_dialect(
    content: bytes, name: str, options: ReadOptions, known: Collection[str], is_all: bool
) -> tuple[bytes, Dialect, Record] | None:
    """The text as it is to be parsed, its dialect, and its first data row.

    None means that this is only the start of a file, and too short to decide.
    """
    content, delimiter = with_delimiter(content, options.delimiter, options.skip_rows or 0)
    sample, n_cells = [], 0
    found = records(content, delimiter, name)
    for record in found:
        if any(record.cells):
            sample.append(record)
            n_cells += len(record.cells)
        is_enough = len(sample) == SAMPLE_ROWS or (n_cells > _SAMPLE_CELLS and len(sample) > 30)
        if is_enough and (is_all or next(found, None)):  # or the last row may have been cut short
            break
    else:
        if not is_all:
            return None
    rows = [record.cells for record in sample]
    layout = find_layout(rows, name, options, known)
    body, spelled = sample[layout.first :], {}
    for number in layout.spelled_columns(options):
        cells = [row[number] for row in rows[layout.first :] if number < len(row)]
        spelled[number] = _quickest_type(cells), min(map(len, cells), default=0)
    end = body[0].offset if layout.has_header else body[:2][-1].offset
    line = content[:end].rstrip().rpartition(b"\n")[2]  # the header, or the first row
    mark = delimiter.encode()
    padded = mark == b" " or 0 < line.count(mark) == line.count(mark + b" ")
    decimal = options.decimal or _decimal(rows[layout.first :], delimiter)
    return content, Dialect(delimiter, layout, decimal, padded, spelled), body[0]


def _decimal(rows: list[list[str]], delimiter: str) -> str | None:
    cells = [cell for row in rows[:100] for cell in row[:200]]
    # Spreadsheets save with semicolons where the comma is the decimal mark.
    implied = "," if delimiter == ";" and any(re.search(r"\d,\d", c) for c in cells) else None
    return decimal_mark(cells) or implied


def _quickest_type(cells: list[str]) -> str:
    """The pandas type for a label or id column that starts like this; "" leaves it open."""
    if any(
        cell and not is_number(cell) and cell.lower() not in ("true", "false") for cell in cells
    ):
        return ""
    # Not "category": since pandas 3.1 that reads 01 as 1 and TRUE as True.
    return "" if all(re.fullmatch(r"0|[1-9][0-9]*", cell) for cell in cells) else "object"


def _kept_spelling(column: pd.Series, shortest: int) -> bool:
    if column.dtype.kind != "i":
        return pd.api.types.is_string_dtype(column)
    # A number shorter than any in the first rows may have been padded with zeros.
    return bool(len(str(column.min())) >= shortest and 0 <= column.min() <= column.max() < 10**15)


@dataclass(frozen=True)
class _Body:
    """The data rows. Rows here count every record, empty ones too, as pandas is told to."""

    content: bytes
    name: str
    dialect: Dialect
    first: Record

    @property
    def delimiter(self) -> str:
        return self.dialect.delimiter

    @property
    def layout(self) -> Layout:
        return self.dialect.layout

    def table(self, start: int = 0, text: Collection[str] = ()) -> RawTable:
        columns, kept = self.parse()
        table = RawTable(
            self.name,
            columns,
            len(kept),
            place=lambda row: f"line {self.line(int(kept[row]))} (data row {start + row + 1})",
            has_header=self.layout.has_header,
            decimal=self.dialect.decimal,
            notes=self.layout.notes,
            typed=False,
        )
        is_text = {c.name: c.cells is not None or c.name in text for c in table.columns}
        return replace(table, original=partial(self.as_written, is_text))

    def records(self) -> Iterator[Record]:
        return records(self.content, self.delimiter, self.name, self.first.offset, self.first.line)

    def line(self, row: int) -> int:
        return next(islice(self.records(), row, None), self.first).line

    def count(self, character: str) -> int:
        """Many times quicker than bytes.count."""
        data = np.frombuffer(self.content, np.uint8, offset=self.first.offset)
        blocks = np.array_split(data, len(data) // _BLOCK_BYTES + 1)
        return sum(int(np.count_nonzero(block == ord(character))) for block in blocks)

    def as_written(self, is_text: dict[str, bool]) -> pd.DataFrame:
        """A second pass, since the first has turned 1.50 into 1.5 and NA into a gap."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SgcWarning)  # The first pass has given them.
            columns, kept = replace(
                self, dialect=self.dialect.with_text(range(len(is_text)))
            ).parse()
        cells = [column.texts() for column in columns]
        texts = [number for number, text in enumerate(is_text.values()) if text]
        is_plain = self.content.isascii() and not _SPACE.search(self.content, self.first.offset)
        for row, written in self._spaced_rows(kept) if texts and not is_plain else ():
            for number in texts:
                if number < len(written) and to_cell(written[number]) == cells[number][row]:
                    cells[number][row] = written[number]
        return pd.DataFrame(dict(zip(is_text, cells, strict=True)), dtype=object)

    def _spaced_rows(self, kept: Integers) -> Iterator[tuple[int, list[str]]]:
        """The rows with the spaces around their cells, unless those only follow each delimiter."""
        stream = io.BytesIO(self.content)
        stream.seek(self.first.offset)
        text = io.TextIOWrapper(stream, "utf-8", newline="")
        rows = dict(zip(kept.tolist(), range(len(kept)), strict=True))
        reader = csv.reader(text, delimiter=self.delimiter, skipinitialspace=self.dialect.padded)
        with suppress(csv.Error):  # The remaining cells stay trimmed.
            yield from ((rows[n], cells) for n, cells in enumerate(reader) if n in rows)

    def parse(self) -> tuple[list[Column], Integers]:
        """The columns, and the records that they came from."""
        names = self.layout.names
        # The first row shows whether the rows end in a delimiter.
        width = max(len(names), len(self.first.cells))
        try:
            frame = self._spelled_frame(width)
        except (pd.errors.ParserError, OverflowError, TypeError) as error:
            self._checked_rows()
            width = max(width, max(len(record.cells) for record in self.records()))
            try:
                frame = self._frame(width, dict.fromkeys(range(width), "object"))
            except pd.errors.ParserError:
                last = max(record.line for record in self.records())
                raise SgcError(
                    f"{self.name}, line {last}: a quotation mark is opened and never closed"
                ) from error
        columns = [frame_column("", frame[number]) for number in range(width)]
        kept: Integers = np.arange(len(frame))
        if not self._is_regular(columns):
            kept = self._checked_rows()
            kept = kept[kept < len(frame)]
            columns = [column.take(kept) for column in columns]
        return [replace(c, name=name) for name, c in zip(names, columns, strict=False)], kept

    def _spelled_frame(self, width: int) -> pd.DataFrame:
        """Parse so that the spelled columns lose nothing of how they are written.

        pandas is much quicker at inferring a type than at being told "text", so it is told only
        where the first rows, or the result, show that inference would change the spelling.
        """
        spelled = self.dialect.spelled
        frame = self._frame(width, {number: kind for number, (kind, _) in spelled.items()})
        inferred = {n: shortest for n, (kind, shortest) in spelled.items() if not kind}
        has_numbers = any(frame[n].dtype.kind == "i" for n in inferred)
        if all(_kept_spelling(frame[n], shortest) for n, shortest in inferred.items()) and not (
            has_numbers and self._may_be_padded()
        ):
            return frame
        return self._frame(width, dict.fromkeys(spelled, "object"))

    def _may_be_padded(self) -> bool:
        """Whether some cell starts as 007 or +49 does. A large text is not searched."""
        if len(self.content) >= _EXACT_BYTES:
            return False
        data = np.frombuffer(b"\n" + self.content[self.first.offset :] + b"\n", np.uint8)
        before, first, second = data[:-2], data[1:-1], data[2:]
        # Line ends, the space and the quotation mark come first in ASCII.
        starts = (before <= ord('"')) | (before == ord(self.delimiter))
        starts &= (first == ord("0")) | (first == ord("+"))
        return bool((starts & (second - np.uint8(ord("0")) < 10)).any())

    def _frame(self, width: int, types: dict[int, str]) -> pd.DataFrame:
        check_size(self.name, width, self.count("\n"))
        stream = io.BytesIO(self.content)
        stream.seek(self.first.offset)
        missing: Any = {n: [] if n in types else list(MISSING) for n in range(width)}
        with warnings.catch_warnings():
            # Columns of mixed types are parsed cell by cell later on.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame: pd.DataFrame = pd.read_csv(
                stream,
                sep=self.delimiter,
                header=None,
                names=range(width),
                dtype={number: kind for number, kind in types.items() if kind},
                decimal=self.dialect.decimal or ".",
                keep_default_na=False,
                na_values=missing,
                skipinitialspace=self.content.find(b" ", self.first.offset) >= 0,
                skip_blank_lines=False,
                **(_EXACT if len(self.content) < _EXACT_BYTES else {}),
            )
        return frame

    def _is_regular(self, columns: list[Column]) -> bool:
        """Whether no row is short, long or empty. pandas pads short rows without a word."""
        n_rows, width = len(columns[0].values), len(self.layout.names)
        expected = n_rows * (len(columns) - 1)
        if b'"' in self.content:
            for column in columns:
                cells = list(map(str, column.cells or []))
                joined = "".join(cells)
                if "\n" in joined:
                    return False
                if self.delimiter in joined:
                    inside = np.array([cell.count(self.delimiter) for cell in cells])
                    expected += int(inside[column.values].sum())
        empty = np.ones(n_rows, dtype=bool)
        for column in sorted(columns, key=lambda column: len(column.cells or [])):
            if empty.any():
                empty &= column.blank()
        return (
            self.count(self.delimiter) == expected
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
                advice = (
                    f"put quotes around a value that holds {self.delimiter!r}"
                    if len(cells) > width
                    else "look for a row that was cut short or a quotation mark left open"
                )
                raise SgcError(
                    f"{place}: {counted(len(cells), 'cell')} where the table has {width}; "
                    f"{advice}, or say how to read the file with --delimiter or --skip-rows"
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
            warnings.warn(ShortRows(short[0], len(short)), stacklevel=2)
        return np.array(kept, dtype=int)
