"""Where `train` and `predict` send their rows and their summaries."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import click

from sgc_cli.errors import SgcError
from sgc_cli.files import protect_inputs, write_text

FILE = click.Path(dir_okay=False, path_type=Path)
_NOT_CSV = (".xlsx", ".xls", ".parquet", ".json", ".gz", ".zip")


@dataclass(frozen=True)
class Output:
    """A CSV file, or standard output, which then carries nothing but the rows."""

    path: Path | None

    @property
    def delimiter(self) -> str:
        """A tab if the file's name asks for one."""
        return "\t" if self.path and self.path.suffix.lower() == ".tsv" else ","

    def write(self, text: str) -> None:
        """Write the rows, in UTF-8 whatever the locale."""
        if self.path is None:
            click.echo(text.encode(errors="replace"), nl=False)
        else:
            write_text(self.path, text)

    def say(self, lines: Iterable[str]) -> None:
        """Print lines of the summary."""
        for line in lines:
            click.echo(line, err=self.path is None)


def _to_output(_context: click.Context, _option: click.Parameter, path: Path | None) -> Output:
    if path and path.suffix.lower() in _NOT_CSV:
        raise click.BadParameter(f"the rows are written as CSV, not {path.suffix}")
    return Output(None if str(path) in ("-", "/dev/stdout") else path)


output_option = click.option(
    "-o",
    "--output",
    type=FILE,
    metavar="CSV",
    callback=_to_output,
    help="Write the rows here. Default: standard output, with the summary on standard error.",
)


def check_outputs(outputs: list[Path | None], data: Path | None, inputs: list[Path | None]) -> None:
    """Refuse, before any long work, an output that is an input or cannot be written."""
    # Standard input may be redirected from the very file that is named as an output.
    protect_inputs(outputs, [data or Path("/dev/stdin"), *inputs])
    for path in filter(None, outputs):
        if path.exists() and not path.is_file():
            continue  # a pipe or a device
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise SgcError(f"cannot write {path}: {folder} is not a folder that you can write to")
