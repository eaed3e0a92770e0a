"""Writing rows piece by piece."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, BinaryIO

from sgc_cli.formats import parquet
from sgc_cli.formats.contract import Format, OutputTable


def takes_pieces(form: Format) -> bool:
    """Whether a file of this format can be written without holding all its rows."""
    return form.appends or form is parquet.FORMAT


def render(output: OutputTable, form: Format, schema: Any) -> Any:
    """What a writer takes: Arrow's rows if there is a `schema`, and otherwise the text."""
    assert form.write is not None
    return form.write(output) if schema is None else parquet.to_arrow(output, schema)


@contextmanager
def writer(file: BinaryIO, schema: Any, notes: Mapping[str, str] | None = None) -> Iterator[Any]:
    """Yield a function that appends rendered rows. Parquet keeps `notes` as they are at the end."""
    if schema is None:
        yield file.write
        return
    from pyarrow.parquet import ParquetWriter

    with ParquetWriter(file, schema) as stream:
        yield stream.write_table
        if notes:
            stream.add_key_value_metadata(notes)
