"""What a review workbook remembers. A row goes by its key: its id, or its number in `row`."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError

from sgc_cli.arrays import Floats, Integers
from sgc_cli.columns.labels.votes import Votes
from sgc_cli.columns.numbers import spell
from sgc_cli.columns.table import to_cell
from sgc_cli.errors import SgcError


class Memory(BaseModel):
    """Its keys are review workbook format 2. Format 1 has only the sheet of rows."""

    version: Literal[2] = 2
    round: int = 1
    request: dict[str, Any] = {}
    decimal: str | None = None
    key: str | None  # the heading of the keys; None if the rows can only go by position
    label: str  # the heading of the label column
    columns: list[str]  # the user's
    results: dict[str, str]  # the headings of sgc's columns, by their plain names
    set_aside: dict[str, str] = {}  # the columns that are no features unless kept, and why
    keys: list[str]  # in the rows' first order
    classes: list[str]
    cells: dict[str, list[str]]  # the label column and sgc's, as written
    asked: dict[str, dict[str, str]] = {}  # the sheet of questions as written, by heading and key
    answers: dict[str, str] = {}  # of all earlier rounds
    first: dict[str, str] = {}  # for the answers that are checks, what the label column held
    resting: dict[str, int] = {}  # for the rows that were skipped, the round that may ask again
    votes: list[tuple[str, str, str]] = []  # key, annotator and class, if each vote was a row
    audits: list[str] = []  # the rows that were drawn at random; their answers are no labels
    audit_keys: list[float] = []  # along `keys`, the order of that draw
    error: float | None = None
    taken_in: list[str] = []  # digests of the edited workbooks whose every edit is in this one


@dataclass
class Counts:
    """The answers of one round."""

    n_checks: int = 0
    n_corrected: int = 0
    n_labels: int = 0
    n_audits: int = 0
    n_skipped: int = 0


@dataclass(frozen=True)
class Round:
    """What came back in a workbook. Rows go by their positions in the run's table."""

    number: int = 1
    answers: dict[int, str] = field(default_factory=dict)
    first: dict[int, str] = field(default_factory=dict)
    resting: dict[int, int] = field(default_factory=dict)
    set_aside: dict[str, str] = field(default_factory=dict)
    votes: tuple[Votes, list[str]] | None = None
    row_numbers: Integers | None = None
    same_rows: bool = True
    notes: dict[tuple[int, str], str] = field(default_factory=dict)
    workbook: bytes | None = None
    taken_in: list[str] = field(default_factory=list)
    probabilities: bool = False  # whether the last round wrote them
    counts: Counts = field(default_factory=Counts)
    audits: list[int] = field(default_factory=list)
    audit_keys: Floats | None = None  # NaN for a row that has been added
    error: float | None = None


def as_text(value: Any) -> str:
    """A cell in the one spelling that survives a spreadsheet program."""
    return spell(to_cell(value))


def parse_memory(stored: dict[str, Any], name: str) -> Memory:
    """Checked, since it comes from a file."""
    if stored.get("version") != 2:
        raise SgcError(f"{name} was written by a later sgc; upgrade sgc to read it")
    try:
        return Memory.model_validate(stored)
    except ValidationError as error:
        raise SgcError(f"{name}: what sgc stored in it is damaged") from error


def row_keys(frame: pd.DataFrame, heading: str | None) -> list[str]:
    """The keys in the sheet's present order."""
    if heading is None:
        return [f"data row {row + 1}" for row in range(len(frame))]
    return list(map(as_text, frame[heading]))


def row_numbers(keys: list[str]) -> Integers:
    """From keys that are numbers. A new row gets the next free one."""
    numbers = np.array([int(key) if key.isdigit() else 0 for key in keys])
    numbers[numbers == 0] = numbers.max() + 1 + np.arange(np.count_nonzero(numbers == 0))
    return numbers
