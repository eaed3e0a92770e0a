"""What `train` and `predict` share: the flags on their rows and their work, and the terminal."""

import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sgc_cli.cli.options import option_group, usage_errors
from sgc_cli.cli.progress import stage
from sgc_cli.formats.chunks import CHUNK_ROWS

if TYPE_CHECKING:
    from sgc_cli.pipeline.session import Console

FILE = click.Path(dir_okay=False, path_type=Path)

output_options = option_group(
    click.option(
        "-o",
        "--output",
        type=click.Path(),
        default="-",
        metavar="FILE",
        help="Write the rows here, as .csv, .tsv, .xlsx, .parquet, .jsonl or .json, or for a "
        "folder of Parquet files to FOLDER/. Default: standard output, with the summary on "
        "standard error.",
    ),
    click.option(
        "--with-columns",
        is_flag=True,
        help="Put your own columns first. For train, an .xlsx is then a review workbook.",
    ),
    click.option("--probabilities", is_flag=True, help="Add each class's probability."),
    click.option(
        "--summary",
        type=FILE,
        metavar="JSON",
        help="Write the summary's figures and the warnings, for a program to read.",
    ),
    click.option(
        "-j",
        "--jobs",
        type=click.IntRange(min=1),
        metavar="N",
        help="Label a large table in N processes. Default: one for each core.",
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Label a folder's parts on this Dask cluster."
    ),
    click.option(
        "--chunk-rows",
        "--piece-rows",
        type=click.IntRange(min=1),
        metavar="N",
        help=f"Read about N rows at a time. It changes no result. Default: {CHUNK_ROWS:,}.",
    ),
)


@contextmanager
def terminal(output: str) -> Iterator["Console"]:
    """If the rows go to standard output, it carries nothing else."""
    from sgc_cli.pipeline.session import Console
    from sgc_cli.pipeline.target import STANDARD_OUTPUT
    from sgc_cli.workers.memory import spare_addresses

    def say(lines: Iterable[str]) -> None:
        for line in lines:
            click.echo(line, err=output in STANDARD_OUTPUT)

    spare_addresses()
    with ExitStack() as stack, usage_errors():
        if threading.current_thread() is threading.main_thread():
            # A job scheduler stops a run with TERM, which would leave the scratch files behind.
            before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
            stack.callback(signal.signal, signal.SIGTERM, before)
        yield Console(say, stage, keeps_result=False)
