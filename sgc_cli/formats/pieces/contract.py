"""What a format provides in order to be read in pieces."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Protocol

from sgc_cli.columns.table import RawTable


@dataclass(frozen=True)
class Context:
    """What a piece must be told of the whole table, since it cannot see it."""

    start: int = 0  # the rows before the piece
    names: Collection[str] = ()  # all the columns, in their order
    text: Collection[str] = ()  # the columns that hold text in any piece
    mixed: Collection[str] = ()  # those of them that look like something else in another piece


class Piece(Protocol):
    """Some consecutive rows, as the file stores them. A piece can be sent to another process."""

    def read(self, context: Context) -> RawTable | None:
        """The rows, with their places in the whole file; None if there is no row."""


class Part(Protocol):
    """One file of a table."""

    @property
    def n_rows(self) -> int:
        """The number of rows; for text, that of the lines."""

    @property
    def n_bytes(self) -> int:
        """The size of the data, unpacked."""

    @property
    def n_pieces(self) -> int:
        """The number of pieces."""

    def pieces(self) -> Iterator[Piece]:
        """The same pieces at every call."""
