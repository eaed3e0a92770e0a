"""Parquet files in pieces, and several of them as one table."""

import hashlib
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import unquote

import numpy as np
import pyarrow
from pyarrow import parquet, types

from sgc_cli.columns.table import RawTable, check_size, counted, listing
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.formats.parquet import NAMELESS_INDEX, arrow_table, common_type, reporting_damage
from sgc_cli.formats.pieces.contract import Context

_MOST_PIECE_BYTES = 1 << 25
_BUFFER_BYTES = 1 << 16  # for each column; without a buffer a whole row group is read at once
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class ParquetPiece:
    """Rows of a Parquet file."""

    name: str
    named: Collection[str]
    rows: Any  # an Arrow table
    place: str  # the part's name, for messages
    start: int  # within the part

    def read(self, context: Context) -> RawTable | None:
        table = arrow_table(self.rows, self.name, self.named)
        return replace(table, place=lambda row: f"{self.place}row {self.start + row + 1}")


@dataclass(frozen=True)
class ParquetPart:
    """A Parquet file, read with the columns and types of the table that it belongs to."""

    source: Path | BinaryIO
    name: str  # of the table
    member: str  # its path within the table's folder; blank for a file on its own
    named: Collection[str]  # the columns that a model or a flag names
    schema: Any
    n_rows: int
    n_bytes: int
    piece_rows: int
    lacks: Collection[str] = ()  # the columns that only other parts have
    keys: dict[str, str | None] = field(default_factory=dict)  # from folders such as year=2024

    @property
    def n_pieces(self) -> int:
        return -(-self.n_rows // self.piece_rows)

    def pieces(self) -> Iterator[ParquetPiece]:
        start, place = 0, f"{self.member}, " if self.member else ""
        with _opened(self.source, self.name, self.member) as file:
            if file.metadata.num_rows != self.n_rows:
                raise SgcError(f"{_title(self.name, self.member)} changed while it was being read")
            batches = file.iter_batches(self.piece_rows, use_threads=False) if self.n_rows else ()
            for rows in _in_pieces(map(self._conformed, batches), self.piece_rows):
                yield ParquetPiece(self.name, self.named, rows, place, start)
                start += len(rows)

    def digest(self) -> str:
        """Of the file's content, and of all that decides how it is read."""
        assert isinstance(self.source, Path)
        with self.source.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
        digest.update(f"{self.member} {self.schema.to_string()}".encode(errors="replace"))
        return digest.hexdigest()

    def _conformed(self, batch: Any) -> Any:
        if batch.schema.equals(self.schema):
            return pyarrow.Table.from_batches([batch], self.schema)
        columns, stored = [], set(batch.schema.names)
        for wanted in self.schema:
            if wanted.name in stored:
                values = batch.column(wanted.name)
            else:
                values = pyarrow.repeat(self.keys.get(wanted.name), len(batch))
            if values.null_count == len(values) or _only_nan(values, wanted.type):
                values = pyarrow.nulls(len(batch), wanted.type)
            try:
                columns.append(values.cast(wanted.type))
            except pyarrow.ArrowException as error:
                raise SgcError(
                    f"{_title(self.name, self.member)}, column {wanted.name!r} does not fit the "
                    f"type {wanted.type} that it has in other parts: {error}"
                ) from error
        return pyarrow.Table.from_arrays(columns, schema=self.schema)


def _in_pieces(tables: Iterator[Any], size: int) -> Iterator[Any]:
    """Arrow ends a batch early where a dictionary changes, but the pieces must be as counted."""
    waiting = None
    for table in tables:
        waiting = table if waiting is None else pyarrow.concat_tables([waiting, table])
        if len(waiting) >= size:
            yield waiting[:size]
            waiting = waiting[size:] if len(waiting) > size else None
    if waiting is not None and len(waiting):
        yield waiting


def _only_nan(values: Any, wanted: Any) -> bool:
    """Whether a column without any value was stored as numbers, as pandas stores it."""
    is_other = types.is_floating(values.type) and not types.is_floating(wanted)
    return bool(is_other and np.isnan(values.to_numpy(zero_copy_only=False)).all())


def _title(name: str, member: str) -> str:
    return f"{name}, {member}" if member else name


@contextmanager
def _opened(source: Path | BinaryIO, name: str, member: str) -> Iterator[Any]:
    title = _title(name, member)
    if isinstance(source, Path) and not source.is_file():
        raise SgcError(f"cannot read {title}: there is no file {source}")
    with (
        reporting_damage(title),
        parquet.ParquetFile(source, buffer_size=_BUFFER_BYTES, pre_buffer=False) as file,
    ):
        yield file


def parquet_part(
    source: Path | BinaryIO, name: str, member: str, named: Collection[str], piece_rows: int
) -> ParquetPart:
    """A file as its footer describes it."""
    with _opened(source, name, member) as file:
        stated, n_bytes = file.metadata, 0
        check_size(name, stated.num_columns)
        for group in map(stated.row_group, range(stated.num_row_groups)):
            for column in map(group.column, range(stated.num_columns)):
                n_bytes += max(column.total_uncompressed_size, 8 * column.num_values)
        fitting = _MOST_PIECE_BYTES * stated.num_rows // max(n_bytes, 1)
        sizes = stated.num_rows, n_bytes, max(1, min(piece_rows, fitting))
        return ParquetPart(source, name, member, named, file.schema_arrow, *sizes)


def folder_parts(
    folder: Path, name: str, members: list[str], named: Collection[str], piece_rows: int
) -> list[ParquetPart]:
    """The parts of a folder, with one schema. Columns are matched by name."""
    parts = [parquet_part(folder.absolute() / m, name, m, named, piece_rows) for m in members]
    filled = [part for part in parts if part.n_rows]
    if not filled:
        raise SgcError(f"{name} has no data rows")
    kinds: dict[str, Any] = {}
    for part in filled:
        if len(set(part.schema.names)) < len(part.schema):
            raise SgcError(f"{name}, {part.member} has two columns of one name")
        for each in part.schema:
            known = kinds.setdefault(each.name, each.type)
            kinds[each.name] = common_type(known, each.type)
            if kinds[each.name] is None and (types.is_nested(known) or types.is_nested(each.type)):
                raise SgcError(
                    f"{name}, {part.member}: column {each.name!r} holds {each.type}, but in "
                    f"earlier parts {known}"
                )
            kinds[each.name] = kinds[each.name] or pyarrow.string()
    keys = [_keys(part.member) for part in parts]
    for key in dict.fromkeys(key for each in keys for key in each if key not in kinds):
        values = filter(None, (each.get(key) for each in keys))
        whole = all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", value) for value in values)
        kinds[key] = pyarrow.int64() if whole else pyarrow.string()
    schema = pyarrow.schema(kinds.items(), filled[0].schema.metadata)
    for number, (part, own) in enumerate(zip(parts, keys, strict=True)):
        present = {*part.schema.names, *own} if part.n_rows else kinds
        # pandas stores its nameless index only with the parts from which rows were taken out.
        lacks = [c for c in kinds if c not in present and not c.startswith(NAMELESS_INDEX)]
        parts[number] = replace(part, schema=schema, keys=own, lacks=lacks)
    if short := [part for part in parts if part.lacks]:
        warnings.warn(
            f"{name}, {short[0].member} lacks {listing(list(map(repr, short[0].lacks)))}, which "
            f"other parts have; its rows have gaps there ({counted(len(short), 'such part')})",
            SgcWarning,
            stacklevel=2,
        )
    return parts


def _keys(member: str) -> dict[str, str | None]:
    pairs = (folder.split("=", 1) for folder in member.split("/")[:-1] if "=" in folder[1:])
    return {unquote(key): None if value == _NO_VALUE else unquote(value) for key, value in pairs}


def read_parts(parts: list[ParquetPart]) -> RawTable:
    """All the rows of a folder at once."""
    first, starts = parts[0], np.cumsum([0, *(part.n_rows for part in parts)])
    check_size(first.name, len(first.schema), int(starts[-1]))
    rows = pyarrow.concat_tables(piece.rows for part in parts for piece in part.pieces())

    def place(row: int) -> str:
        number = int(np.searchsorted(starts, row, "right")) - 1
        return f"{parts[number].member}, row {row - starts[number] + 1}"

    return replace(arrow_table(rows, first.name, first.named), place=place)
