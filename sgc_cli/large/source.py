"""The user's file or folder, opened so that it can be read whole or in pieces."""

import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import RawTable
from sgc_cli.datasets.sources import resolve, source_name
from sgc_cli.errors import SgcError
from sgc_cli.formats.pieces.contract import Part
from sgc_cli.formats.pieces.opening import identity, open_file, open_folder, rewindable
from sgc_cli.formats.tables import open_table, read_table


@dataclass(frozen=True)
class Input:
    """A table that has not been read yet. Without `parts`, it can only be read whole."""

    path: Path | None
    name: str
    options: ReadOptions
    known: Collection[str]  # a model's column names
    parts: Sequence[Part]
    file: BinaryIO | None = None  # None for a folder
    remarks: Sequence[Any] = ()  # warnings that reading it whole would give again
    identity: Any = None

    @property
    def n_rows(self) -> int:
        """For text, this is the number of lines, which may be more."""
        return sum(part.n_rows for part in self.parts)

    @property
    def n_bytes(self) -> int:
        """The size of the data, unpacked."""
        return sum(part.n_bytes for part in self.parts)

    @property
    def n_pieces(self) -> int:
        """The number of pieces."""
        return sum(part.n_pieces for part in self.parts)

    @property
    def members(self) -> list[str]:
        """The paths of a folder's parts within it. Any other table has none."""
        parts: Sequence[Any] = self.parts if self.file is None else ()
        return [part.member for part in parts]

    def whole(self) -> RawTable:
        """All the rows at once."""
        if self.file is not None:
            self.file.seek(0)
            return read_table(self.file.read(), self.name, self.options, self.known)
        if not self.parts:
            return open_table(self.path, self.name, self.options, self.known)
        from sgc_cli.formats.pieces.parquet import read_parts

        return read_parts(self.parts)  # type: ignore[arg-type]

    def check_unchanged(self) -> None:
        """A file is read several times, so its rows must stay where they are."""
        if self.file is not None and identity(self.file) != self.identity:
            raise SgcError(f"{self.name} changed while it was being read")


@contextmanager
def open_input(
    data: str, options: ReadOptions, known: Collection[str], piece_rows: int
) -> Iterator[Input]:
    """Open a path, a data set's name, or - for standard input."""
    path, name = resolve(data), source_name(data)
    if path is not None and path.is_dir():
        yield Input(path, name, options, known, open_folder(path, name, options, known, piece_rows))
        return
    with rewindable(path, name) as file:
        before = identity(file)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            part = open_file(file, name, options, known, piece_rows)
        remarks = [each.message for each in caught]
        yield Input(path, name, options, known, [part] if part else [], file, remarks, before)
