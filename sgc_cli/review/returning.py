"""A review workbook that comes back: its rows in their first order, with the answers taken in."""

import hashlib
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sgc_cli.arrays import Integers
from sgc_cli.columns.labels.returned import PROBABILITY
from sgc_cli.columns.labels.votes import Votes
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import RawTable, counted, text_column
from sgc_cli.errors import SgcError
from sgc_cli.formats.review_book import REVIEW, ROWS, has_other_pictures, has_parts
from sgc_cli.formats.workbook import sheet_rows
from sgc_cli.review.edits import Edits, Questions, on_questions, on_rows
from sgc_cli.review.format_one import inferred_memory
from sgc_cli.review.memory import Memory, Round, as_text, parse_memory, row_keys, row_numbers
from sgc_cli.review.notes import moved_notes
from sgc_cli.review.taking import Taken, some, take_answers

ADDED = "added in review"


@dataclass(frozen=True)
class Review:
    """A workbook as it came back."""

    table: RawTable
    frame: pd.DataFrame  # the sheet of rows, with sgc's columns
    questions: Questions | None
    memory: Memory


def open_review(table: RawTable, reading: ReadOptions) -> Review | None:
    """None for any table but a review workbook."""
    if table.workbook is None or table.original is None:
        return None
    frame = table.original().iloc[: table.n_rows]
    sheet = sheet_rows(table.workbook, REVIEW, table.name)
    questions = None
    if sheet and (table.memory or any("answer" in row for row in sheet.values())):
        questions = Questions.of(sheet, table.name)
    if table.memory is not None:
        memory = parse_memory(table.memory, table.name)
    elif inferred := inferred_memory(table, frame, reading, questions):
        memory = inferred
    else:
        return None
    _check_columns(table, frame, memory, reading)
    return Review(table, frame, questions, memory)


def take_back(review: Review, reading: ReadOptions, knows_checks: bool) -> tuple[RawTable, Round]:
    """A method that `knows_checks` gets the first labels, and none for the audited rows. Any other
    gets the reviewer's last word.
    """
    table, frame, questions, memory = review.table, review.frame, review.questions, review.memory
    assert table.workbook is not None
    keys, order = _first_order(frame, memory)
    place_keys = dict(enumerate(keys))
    keys, frame = [keys[row] for row in order], frame.iloc[order].reset_index(drop=True)
    edits = Edits()
    if questions is not None:
        on_questions(edits, questions, memory, table.name)
    watched = {name: list(map(as_text, frame[name])) for name in memory.cells if name in frame}
    on_rows(edits, watched, keys, memory)
    position = {key: row for row, key in enumerate(keys)}
    taken = take_answers(table, edits, memory, position, reading)
    if edits.unused:
        table.warn(f"{table.name}: these edits are not used: {some(edits.unused)}")

    audits = [key for key in memory.audits if key in position and knows_checks]
    hidden = {key: "" for key in audits if key in taken.answers}
    fitted = replace(taken, first=taken.first | hidden if knows_checks else {})
    order_of_audits = dict(zip(memory.keys, memory.audit_keys, strict=False))
    returned = _rebuilt(table, frame, order, memory, fitted, edits, position, reading)
    set_aside = {name: ADDED for name in returned.names if name not in memory.columns}
    lost = has_parts(table.workbook, ["xl/charts/", "pivot"])
    lost = lost or has_other_pictures(table.workbook, memory.asked)
    if lost:
        table.warn(f"{table.name}: its charts, pictures and pivot tables are not carried on")
    digest = [] if lost or edits.unused else [hashlib.sha256(table.workbook).hexdigest()]

    def by_row(values: dict[str, Any]) -> dict[int, Any]:
        return {position[key]: value for key, value in values.items() if key in position}

    numbers = row_numbers(keys) if memory.key and memory.key not in memory.columns else None
    notes = moved_notes(table, place_keys, position, memory, questions)
    round_ = Round(
        memory.round + 1,
        by_row(taken.answers),
        by_row(taken.first),
        by_row(taken.resting),
        set_aside=memory.set_aside | set_aside,
        votes=_votes(memory, position),
        row_numbers=numbers,
        same_rows=keys == memory.keys,
        notes=notes,
        workbook=table.workbook,
        taken_in=memory.taken_in + digest,
        error=memory.error,
        counts=taken.counts,
        audits=[position[key] for key in audits],
        audit_keys=np.array([order_of_audits.get(key, np.nan) for key in keys]) if audits else None,
        probabilities=any(name.startswith(PROBABILITY) for name in memory.results),
    )
    return returned, round_


def _check_columns(
    table: RawTable, frame: pd.DataFrame, memory: Memory, reading: ReadOptions
) -> None:
    for heading, job in ((memory.key, "tells its rows apart"), (memory.label, "holds its labels")):
        if heading is not None and heading not in frame:
            raise SgcError(
                f"{table.name}: the sheet {ROWS!r} has lost the column {heading!r}, which {job}; "
                "put it back under that name"
            )
    wanted = reading.label
    is_named = wanted is not None and wanted.lower() != "none"
    if is_named and table.column(str(wanted), "--label").name != memory.label:
        raise SgcError(
            f"{table.name} is a review of {memory.label!r}, so its answers are not for "
            f"{wanted!r}; leave out --label, or save the sheet {ROWS!r} as CSV"
        )
    if gone := [repr(name) for name in memory.columns if name not in frame]:
        table.warn(f"{table.name} has lost {some(gone)}; --keep uses a column that was renamed")


def _first_order(frame: pd.DataFrame, memory: Memory) -> tuple[list[str], Integers]:
    """Each row's key, and the rows in their first order. New rows and copies come last."""
    before = {key: number for number, key in enumerate(memory.keys)}
    keys, places = row_keys(frame, memory.key), []
    for row, key in enumerate(keys):
        if key not in before:
            keys[row] = f"new row {row}"
        places.append(before.pop(key, len(memory.keys) + row))
    return keys, np.argsort(places)


def _rebuilt(
    table: RawTable,
    frame: pd.DataFrame,
    order: Integers,
    memory: Memory,
    taken: Taken,
    edits: Edits,
    position: dict[str, int],
    reading: ReadOptions,
) -> RawTable:
    """Its label column holds the first labels, for the fit, and its output shows the answers."""
    ours = set(memory.results.values()) - {*reading.keep}
    columns = {c.name: c.take(order) for c in table.columns if c.name not in ours}
    frame = frame.astype(object)
    for heading, texts in edits.columns.items():
        is_taken = heading in frame and heading not in memory.set_aside
        name = f"{heading} (review)" if is_taken and heading in memory.columns else heading
        cells = frame[name].tolist() if name in frame else [None] * len(frame)
        before = memory.asked.get(heading, {})
        for key, text in texts.items():
            if key not in position:
                table.warn(f"{table.name}: {text!r} on the sheet {REVIEW!r} is for no known row")
            elif (other := as_text(cells[position[key]])) in ("", text, before.get(key)):
                cells[position[key]] = text or None
            else:  # Both sheets have something to say.
                cells[position[key]] = f"{other}; {text}"
        frame[name], columns[name] = pd.Series(cells, dtype=object), text_column(name, cells)

    labels, shown = columns[memory.label].texts(), frame[memory.label].tolist()
    for key, text in taken.shown.items():
        labels[position[key]] = text
        shown[position[key]] = (
            int(text) if re.fullmatch(r"0|-?[1-9]\d{0,14}", text) else text or None
        )
    for key in taken.first.keys() & position.keys():
        labels[position[key]] = taken.first[key]
    frame[memory.label] = pd.Series(shown, dtype=object)
    columns[memory.label] = text_column(memory.label, labels)
    notes = [note for note in table.notes if not note.startswith(("Sheet:", "Results of"))]
    n_new = sum(key.startswith("new row ") for key in position)
    if (n_gone := len(memory.keys) - len(position) + n_new) or n_new:
        notes.append(f"Since the last round: {counted(n_new, 'row')} added, {n_gone:,} deleted")
    return replace(
        table,
        columns=list(columns.values()),
        place=lambda row: table.place(int(order[row])),
        decimal=reading.decimal or memory.decimal or table.decimal,
        notes=notes,
        original=lambda: frame,
    )


def _votes(memory: Memory, position: dict[str, int]) -> tuple[Votes, list[str]] | None:
    votes = [vote for vote in memory.votes if vote[0] in position]
    if not votes:
        return None
    keys, who, what = (np.array(each, dtype=object) for each in zip(*votes, strict=True))
    (annotators, names), (classes, spellings) = pd.factorize(who), pd.factorize(what)
    rows = np.array([position[key] for key in keys])
    return Votes(rows, annotators, classes, names.tolist()), spellings.tolist()
