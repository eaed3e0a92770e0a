"""The part of `sgc train` that decides whether to fit on a sample."""

import warnings
from pathlib import Path

import click

from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.formats.pieces.writing import takes_pieces
from sgc_cli.large.crew import Crew
from sgc_cli.large.fitting import Sample, read_sample
from sgc_cli.large.outline import outline
from sgc_cli.large.probe import feature_bytes
from sgc_cli.large.sizes import FEWEST_ROWS, may_fit_in_memory, sample_size
from sgc_cli.large.source import Input
from sgc_cli.large.target import Target
from sgc_cli.training.request import Request


def sample_if_large(
    source: Input,
    crew: Crew,
    target: Target,
    request: Request,
    fit_rows: int | None,
    pages: dict[str, Path | None],
) -> Sample | None:
    """The sample to fit on, or None if the table is fitted whole. `pages` are the other outputs."""
    if request.annotator and target.is_folder:
        raise click.UsageError("--annotator joins the rows of an item, so -o must name one file")
    if not source.parts:
        if fit_rows is not None:
            _warn(f"{source.name} can only be read whole, so --fit-rows has no effect")
        return None
    width = feature_bytes(source) if fit_rows is None and source.n_rows > FEWEST_ROWS else 0
    if sample_size(source.n_rows, source.n_bytes, width, fit_rows) is None:
        return None
    if needs := _needing_every_row(target, request, pages):
        cause = f"{needs[0]} needs the whole table in memory"
        if fit_rows is not None:
            raise click.UsageError(f"{cause}, but --fit-rows asks for a sample; leave out either")
        if not may_fit_in_memory(source.n_rows, source.n_bytes):
            raise SgcError(
                f"{cause}, and {source.name} is too large for that. Leave it out, and sgc will "
                f"fit on a sample; or pass --fit-rows {source.n_rows} to try all the same"
            )
        _warn(f"{cause}, so this large table is fitted whole")
        return None
    table, filled = outline(source, crew)
    # Text may have fewer rows than lines.
    if (size := sample_size(table.n_rows, source.n_bytes, width, fit_rows)) is None:
        return None
    return read_sample(table, filled, request, size)


def _needing_every_row(
    target: Target, request: Request, pages: dict[str, Path | None]
) -> list[str]:
    given = {**pages, **dict.fromkeys(request.links, True), "annotator": request.annotator}
    flags = [f"--{name.replace('_', '-')}" for name, value in given.items() if value]
    if not request.settings.tunes_itself:
        flags.append(f"--method {request.method}")
    if not takes_pieces(target.form):
        flags.append(f"an output in {target.form.suffixes[0]}")
    return flags


def _warn(message: str) -> None:
    warnings.warn(message, SgcWarning, stacklevel=2)
