"""What a table file format provides. `registry.py` lists the formats."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from sgc_cli.arrays import Mask
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import RawTable
from sgc_cli.formats.review_book import ReviewSheets

Holds = Literal["whole numbers", "numbers", "text"]


@dataclass(frozen=True)
class OutputTable:
    """Rows to be written, and what a format may use to present them."""

    frame: pd.DataFrame
    added: Collection[str] = ()  # the columns of results; all others are the user's
    spelled: Collection[str] = ()  # columns of text from a file without types: "1.5" may be 1.5
    decimal: str = "."  # their decimal mark
    marks: dict[str, Mask] = field(default_factory=dict)  # rows to stand out, by their column
    label: str | None = None  # the column to type labels into
    classes: Sequence[str] = ()
    plain_names: Sequence[str] = ()  # of the `added` columns, whose headings may have given way
    review: ReviewSheets | None = None
    class_columns: Collection[str] = ()  # the `added` columns that hold classes
    hidden: Collection[str] = ()  # the columns that only a program can read
    # If the rows are a chunk of a table: what each spelled column of the whole table holds.
    holds: Mapping[str, Holds] | None = None
    continues: bool = False  # whether earlier rows have been written, and with them the header


@dataclass(frozen=True)
class Format:
    """A file is recognised by its content when read, and by its suffix when written."""

    suffixes: tuple[str, ...]
    recognises: Callable[[bytes], bool]
    # From the content, the file's name, the flags, and names that help to recognise a header.
    read: Callable[[bytes, str, ReadOptions, Collection[str]], RawTable]
    write: Callable[[OutputTable], bytes] | None = None
    is_text: bool = False  # if so, the content comes as UTF-8 whatever the file's encoding
    needs: tuple[str, str] | None = None  # a module to import, and the extra that installs it
    most_rows: int | None = None
    appends: bool = False  # whether what is written for later rows can follow that of earlier ones
