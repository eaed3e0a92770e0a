"""The user's data, opened so that it can be read whole or in chunks."""

import os
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import RawTable
from sgc_cli.datasets.sources import Source, folder_of, open_source, resolve, source_name
from sgc_cli.formats.chunks.contract import Part, changed, stamp
from sgc_cli.formats.chunks.opening import open_file, open_folder, rewindable
from sgc_cli.formats.chunks.parquet import ParquetPart, read_parts
from sgc_cli.formats.tables import read_table


@dataclass
class Input:
    """A table that has not been read yet."""

    data: Source
    name: str
    options: ReadOptions
    known: Collection[str]  # a model's column names
    chunk_rows: int
    path: Path | None = None
    file: BinaryIO | None = None
    stamp: Any = None  # the file's when it was opened, for as long as its rows are needed
    members: Sequence[ParquetPart] = ()  # the parts of a folder
    remarks: list[Any] = field(default_factory=list)  # warnings that `whole` would give again

    @cached_property
    def parts(self) -> Sequence[Part]:
        """None at all if the table can only be read whole."""
        if self.file is None:
            return self.members
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            part = open_file(self.file, self.name, self.options, self.known, self.chunk_rows)
        self.remarks = [each.message for each in caught]
        return [part] if part else []

    @property
    def n_rows(self) -> int:
        """For text, this is the number of lines, which may be more."""
        return sum(part.n_rows for part in self.parts)

    @property
    def n_bytes(self) -> int:
        """The size of the data, unpacked."""
        return sum(part.n_bytes for part in self.parts)

    @property
    def n_chunks(self) -> int:
        """Of all the parts."""
        return sum(part.n_chunks for part in self.parts)

    def whole(self) -> RawTable:
        """All the rows at once."""
        data: Any = self.data
        if self.file is not None:
            self.file.seek(0)
            data = read_table(self.file.read(), self.name, self.options, self.known)
        elif self.members:
            data = read_parts(self.members)
        if self.file is not None or self.members:
            data = replace(data, folder=folder_of(self.path))
        self.check_unchanged()
        self.stamp = None
        return open_source(data, self.options, self.known)

    def check_unchanged(self) -> None:
        """A file is read several times, so its rows must stay as they are."""
        if self.stamp and self.file and stamp(self.file.fileno()) != self.stamp:
            raise changed(self.name)
        for part in self.members:
            part.check_unchanged()

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Fail if the data change meanwhile, which is then the likely cause of any other error."""
        try:
            yield
        except (ValueError, LookupError, AssertionError):
            self.check_unchanged()
            raise
        self.check_unchanged()


@contextmanager
def open_input(
    data: Source, options: ReadOptions, known: Collection[str], chunk_rows: int
) -> Iterator[Input]:
    """Take a table in memory, or open a path, a data set's name, or - for standard input."""
    if not isinstance(data, str | os.PathLike):
        yield Input(data, "the table", options, known, chunk_rows)
        return
    path, name = resolve(data if isinstance(data, str) else Path(data)), source_name(data)
    source = Input(data, name, options, known, chunk_rows, path)
    if path is not None and path.is_dir():
        source.members = open_folder(path, name, options, known, chunk_rows)
        yield source
        return
    with rewindable(path, name) as source.file:
        source.stamp = stamp(source.file.fileno()) if path and path.is_file() else None
        yield source
