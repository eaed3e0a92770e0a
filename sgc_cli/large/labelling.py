"""Labelling each piece, and writing the pieces in order."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np

from sgc_cli.arrays import Integers
from sgc_cli.columns.preprocessing import match_columns
from sgc_cli.columns.table import RawTable
from sgc_cli.formats import parquet, plain
from sgc_cli.formats.contract import Format, Holds, OutputTable
from sgc_cli.formats.pieces.writing import render, writer
from sgc_cli.formats.registry import FORMATS
from sgc_cli.large.answers import Answers
from sgc_cli.large.survey import Survey, Surveyor
from sgc_cli.large.table import LargeTable, Reader, Span, silence
from sgc_cli.training.results import ResultColumns
from sgc_cli.training.scoring import Tally


@dataclass(frozen=True)
class Wanted:
    """The form of the output."""

    suffix: str
    with_columns: bool
    probabilities: bool

    @property
    def form(self) -> Format:
        """The file format."""
        return next(form for form in FORMATS if self.suffix in form.suffixes)


@dataclass(frozen=True)
class Labeller:
    """The work on each piece. All that decides the output is in here, or in the piece."""

    reader: Reader
    answers: Answers
    blank: ResultColumns  # without rows; it has the classes, and names the id and the label
    wanted: Wanted
    labels: Sequence[str]  # the distinct cells of the label column
    holds: Sequence[Holds]  # for each of the user's columns, if they are spelled
    schema: Any = None  # for Parquet

    def __call__(self, span: Span) -> tuple[Any, Tally]:
        output, tally = self.output(self.reader.read(span))
        return render(
            replace(output, continues=span.start > 0), self.wanted.form, self.schema
        ), tally

    def output(self, table: RawTable) -> tuple[OutputTable, Tally]:
        """The rows to be written for a piece."""
        answer = self.answers(table, self.reader.options, self.labels)
        found = {"source": table, "columns": answer.columns, "probabilities": answer.probabilities}
        results = replace(self.blank, **found)  # type: ignore[arg-type]
        output = results.output(self.wanted.with_columns, self.wanted.probabilities)
        holds = dict(zip(output.spelled, self.holds, strict=False))
        return replace(output, holds=holds), answer.tally


def blank_results(
    classes: list[str], id_column: tuple[str, str] | None, label: str | None
) -> ResultColumns:
    """What all the pieces' results share."""
    return ResultColumns(None, {}, classes, None, id_column, label)  # type: ignore[arg-type]


def prepare(
    table: LargeTable,
    answers: Answers,
    blank: ResultColumns,
    wanted: Wanted,
    sample: Integers | None = None,
) -> tuple[Labeller, RawTable]:
    """Survey the table. Returns the labeller, and the rows of `sample` with the first."""
    state = answers.model.preprocessing if answers.model else None
    types = wanted.form not in (plain.CSV, plain.TSV), wanted.form is parquet.FORMAT
    rows = np.union1d([0], [0] if sample is None else sample)
    surveyor = Surveyor(table.reader, state, blank, wanted.with_columns, *types, rows)
    survey: Survey = table.total(surveyor, "Checking the columns")
    reader = replace(table.reader, evidence=survey.evidence)
    holds = [spelling.holds for spelling in survey.spellings.values()]
    labeller = Labeller(reader, answers, blank, wanted, survey.labels, holds)
    with silence():
        table = replace(table, reader=reader)
        sampled, first = table.joined(survey.sample), table.gather(rows[:1])
        matched = match_columns(first, state, reader.options) if state else None
        if wanted.form is parquet.FORMAT:
            labeller = replace(labeller, schema=_schema(survey, labeller, first))
    if state and matched:
        survey.warn_of_unseen(matched, state)
    return labeller, sampled


def _schema(survey: Survey, labeller: Labeller, first: RawTable) -> Any:
    """The user's columns as the survey found them, then the results as one row shows them."""
    import pyarrow

    numbers = {"whole numbers": pyarrow.int64(), "numbers": pyarrow.float64()}
    holds = dict(zip(survey.spellings, labeller.holds, strict=True))
    kinds = {name: numbers.get(holds.get(name, ""), kind) for name, kind in survey.types.items()}
    output = labeller.output(first)[0]
    if kinds and not labeller.wanted.with_columns:  # The id's heading may give way to a result's.
        kinds = dict(zip(output.frame.columns, kinds.values(), strict=False))
    for name in output.added:
        kind = parquet.arrow_array(output.frame[name]).type
        kinds[name] = pyarrow.string() if pyarrow.types.is_null(kind) else kind
    return pyarrow.schema(kinds.items())


def write_pieces(
    results: Iterable[tuple[Any, Tally]], file: BinaryIO, schema: Any, notes: Any = None
) -> Tally | None:
    """Write labelled pieces, and sum their counts. `notes` makes Parquet's notes from that sum."""
    total, kept = None, dict[str, str]()
    with writer(file, schema, kept) as write:
        for rows, tally in results:
            write(rows)
            total = tally if total is None else total + tally
        found: Mapping[str, str] = notes(total) if notes else {}
        kept.update(found)
    return total


def label_file(table: LargeTable, labeller: Labeller, file: BinaryIO) -> Tally:
    """Write all the rows to one file."""
    with closing(table.each(labeller, "Labelling")) as results:
        tally = write_pieces(results, file, labeller.schema)
    assert tally is not None
    return tally
