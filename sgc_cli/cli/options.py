"""The flags that say how to read a table, shared by every command that takes one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from sgc_cli.columns.roles.registry import ROLES
from sgc_cli.errors import UsageError

Command = Callable[..., Any]


def _repeatable(flag: str, metavar: str, text: str) -> Callable[[Command], Command]:
    return click.option(flag, metavar=metavar, multiple=True, help=f"{text} May be repeated.")


_UNLABELLED = _repeatable(
    "--unlabelled", "TEXT", "A label that means 'no label', as blank, ? and NA do."
)
_SCORING = (
    click.option(
        "--label",
        metavar="COLUMN",
        help="The labels to score against. Default: the training table's label column.",
    ),
    _UNLABELLED,
    *(
        click.option(
            f"--{medium}-encoder",
            metavar="NAME",
            help=f"Where the model's {medium} encoder is now, if it has moved.",
        )
        for medium in ("image", "text")
    ),
)
_TRAINING = (
    click.option(
        "--label",
        metavar="COLUMN",
        help="The label column, by name or number, or 'none'. Default: the one called label, "
        "class or target, or else the last.",
    ),
    _repeatable("--drop", "COLUMN", "Leave this column out."),
    _repeatable("--keep", "COLUMN", "Use this column although it would be left out, as ids are."),
    _repeatable("--categorical", "COLUMN", "Read this column as categories, numbers too."),
    _UNLABELLED,
    click.option(
        "--minus-one",
        type=click.Choice(["class", "unlabelled"]),
        help="What the label -1 means, when there are two or more other labels.",
    ),
    click.option("--exact-spelling", is_flag=True, help="Keep Yes and yes, or 1 and 1.0, apart."),
    click.option("--words-only", is_flag=True, help="Read text without pretrained vectors."),
    click.option(
        "--image-encoder",
        metavar="NAME",
        help="The pretrained model that sees pictures: a name on Hugging Face, a folder, or "
        "'none'. Default, with the extra `encoders`: facebook/dinov2-small.",
    ),
    click.option(
        "--text-encoder",
        metavar="NAME",
        help="Likewise for running text. Default: sentence-transformers/all-MiniLM-L6-v2, unless "
        "the table is labelled in chunks.",
    ),
)
_FILE = (
    click.option(
        "--id", "id_column", metavar="COLUMN", help="The column that names the rows; no feature."
    ),
    _repeatable("--missing", "TEXT", "A value that means 'missing', as blank, ? and NA do."),
    click.option("--delimiter", metavar="CHAR", help="The character between cells, or 'tab'."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option(
        "--date-order",
        type=click.Choice(["day-first", "month-first"]),
        help="How to read a date such as 03/04/2021.",
    ),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250."),
    click.option("--header/--no-header", default=None, help="Whether the columns have names."),
    click.option(
        "--skip-rows", type=click.IntRange(min=0), metavar="N", help="Rows above the table."
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or the file in a zip."),
    click.option(
        "--picture-folder",
        type=click.Path(exists=True, file_okay=False),
        metavar="FOLDER",
        help="Where the paths of pictures start. Default: the table's folder.",
    ),
)


def option_group(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator for several options."""

    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


reader_options = option_group(*_TRAINING, *_FILE)
file_options = option_group(*_SCORING, *_FILE)  # A model fixes the other columns.
role_options = option_group(
    *(
        click.option(role.flag, metavar="A,B,C" if role.many else "COLUMN", help=role.help)
        for role in ROLES.values()
    )
)


@contextmanager
def usage_errors() -> Iterator[None]:
    """Options that are wrong whatever the data end the command with status 2."""
    try:
        yield
    except UsageError as error:
        raise click.UsageError(str(error)) from error
