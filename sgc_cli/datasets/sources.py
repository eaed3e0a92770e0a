"""Finding a table by its path or by its name in the catalogue."""

from collections.abc import Collection
from pathlib import Path

from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import Table
from sgc_cli.datasets import catalogue
from sgc_cli.formats.tables import open_table

STANDARD_INPUT = "-"


def resolve(source: str | Path) -> Path | None:
    """The file or folder that `source` means, or None for standard input.

    A file comes before a data set of the same name. A folder does not: `--out phoneme` makes one.
    """
    if str(source) == STANDARD_INPUT:
        return None
    path = Path(source)
    is_file = path.exists() and not path.is_dir()
    if isinstance(source, str) and catalogue.is_name(source) and not is_file:
        try:
            return catalogue.locate(source)
        except catalogue.NotFetched:
            if not path.is_dir():
                raise
    return path


def read_table(source: str | Path, options: ReadOptions, known: Collection[str] = ()) -> Table:
    """The table that `source` means. `known` are column names that help to recognise a header."""
    path = resolve(source)
    return open_table(path, "standard input" if path is None else str(source), options, known)
