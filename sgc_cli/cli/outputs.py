"""Where `train` and `predict` send their rows and their summaries."""

import functools
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sgc_cli.cli.progress import stage
from sgc_cli.errors import SgcError
from sgc_cli.files import protect_inputs

if TYPE_CHECKING:
    from sgc_cli.training.results import ResultColumns

FILE = click.Path(dir_okay=False, path_type=Path)


@dataclass(frozen=True)
class Output:
    """A file, or standard output, which then carries nothing but the rows as CSV."""

    path: Path | None
    with_columns: bool
    probabilities: bool
    is_folder: bool = False

    def check(self, n_rows: int = 0) -> None:
        """Refuse a format that cannot be written, or cannot hold this many rows."""
        from sgc_cli.formats.registry import output_format

        if self.path is not None and not self.is_folder:
            output_format(self.path, n_rows)

    def write(self, results: "ResultColumns") -> None:
        """Write the rows of a whole table; as text, they are in UTF-8 whatever the locale."""
        from sgc_cli.formats.plain import write_delimited

        if self.path is None:
            with stage("Writing the rows"):
                text = write_delimited(results.output(self.with_columns, self.probabilities))
            click.echo(text, nl=False)
        else:
            with stage(f"Writing {self.path}"):
                results.write(self.path, self.with_columns, self.probabilities)

    def say(self, lines: Iterable[str]) -> None:
        """Print lines of the summary."""
        for line in lines:
            click.echo(line, err=self.path is None)

    def say_written(self, paths: Iterable[Path | None]) -> None:
        """Name the files that were written, if there are any."""
        if names := [str(path) for path in paths if path]:
            self.say([f"Wrote: {', '.join(names)}"])


def output_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags about the rows to be written. The function gets them as `output`."""

    @click.option(
        "-o",
        "--output",
        type=click.Path(),
        metavar="FILE",
        help="Write the rows here, as .csv, .tsv, .xlsx, .parquet, .jsonl or .json, or for a "
        "folder of Parquet files to FOLDER/. Default: standard output, with the summary on "
        "standard error.",
    )
    @click.option(
        "--with-columns",
        is_flag=True,
        help="Put your own columns first. For train, an .xlsx is then a review workbook.",
    )
    @click.option("--probabilities", is_flag=True, help="Add each class's probability.")
    @functools.wraps(function)
    def gather(output: str | None, with_columns: bool, probabilities: bool, **flags: Any) -> Any:
        path = None if output is None or output in ("-", "/dev/stdout") else Path(output)
        is_folder = path is not None and (path.is_dir() or str(output).endswith(("/", os.sep)))
        if is_folder and path is not None and path.exists() and not path.is_dir():
            raise click.BadParameter(f"{path} is a file, not a folder", param_hint="'-o'")
        target = Output(path, with_columns, probabilities, is_folder)
        try:
            target.check()
        except SgcError as error:
            raise click.BadParameter(str(error), param_hint="'-o'") from error
        return function(output=target, **flags)

    return gather


def check_outputs(outputs: list[Path | None], data: Path | None, inputs: list[Path | None]) -> None:
    """Refuse, before any long work, an output that is an input or cannot be written."""
    # Standard input may be redirected from the very file that is named as an output.
    protect_inputs(outputs, [data or Path("/dev/stdin"), *inputs])
    for path in filter(None, outputs):
        if path.exists() and not path.is_file() and not path.is_dir():
            continue  # a pipe or a device
        above = (parent for parent in path.resolve().parents if parent.exists())
        folder = path if path.is_dir() else next(above)
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise SgcError(f"cannot write {path}: {folder} is not a folder that you can write to")
