"""Turning what was typed into checks, labels and skipped rows."""

from dataclasses import dataclass

from sgc_cli.columns.labels.column import own_marks
from sgc_cli.columns.labels.spellings import category_key
from sgc_cli.columns.numbers import MISSING
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import RawTable
from sgc_cli.formats.review_book import NOT_SURE
from sgc_cli.review.answers import Interpreter
from sgc_cli.review.edits import Edits
from sgc_cli.review.memory import Counts, Memory

_REST = 3  # the rounds for which a skipped row is not asked again
_MOST_NAMED = 10


@dataclass
class Taken:
    """The answers of all rounds, by key, and how the last round changed them."""

    answers: dict[str, str]
    first: dict[str, str]
    resting: dict[str, int]
    shown: dict[str, str]  # new texts for the label column
    counts: Counts


def take_answers(
    table: RawTable, edits: Edits, memory: Memory, position: dict[str, int], reading: ReadOptions
) -> Taken:
    """An answer to a labelled row is a check, and one to a blank row is a label or an audit."""
    counts = Counts()
    taken = Taken(dict(memory.answers), dict(memory.first), dict(memory.resting), {}, counts)
    written = dict(zip(memory.keys, memory.cells[memory.label], strict=True))
    labels = memory.cells.get(memory.results.get("given_label", ""), memory.cells[memory.label])
    given = dict(zip(memory.keys, labels, strict=True))
    reader = Interpreter(memory.classes, reading.exact_spelling)
    marks, elsewhere, audits = {"", *own_marks(reading)}, [], set(memory.audits)
    for key, entries in edits.typed.items():
        if key not in position:
            edits.unused += [f"{each.place}: {each.text!r}, for no known row" for each in entries]
            continue
        if any(each.in_label_column for each in entries):
            taken.shown[key] = written[key]  # unless an answer is taken below
        if all(each.in_label_column and each.text in marks for each in entries):
            taken.shown[key] = entries[0].text
            taken.answers.pop(key, None)
            taken.first.pop(key, None)
            continue
        meanings = [(e, NOT_SURE if e.text in marks else reader.meaning(e)) for e in entries]
        classes = [pair for pair in meanings if pair[1] not in (None, NOT_SURE)]
        source, answer = (classes or meanings)[0]
        for each, meaning in meanings:
            if meaning is None:
                edits.unused.append(f"{each.place}: {each.text!r}, which is no class")
            elif meaning not in (answer, NOT_SURE):
                edits.unused.append(f"{each.place}: {each.text!r}, against {source.place}")
        if answer == NOT_SURE and answer not in memory.classes:
            taken.resting[key] = memory.round + 1 + _REST
            counts.n_skipped += 1
        elif answer is not None:
            taken.answers[key] = taken.shown[key] = answer
            if "prediction" in source.place or "given_label" in source.place:
                elsewhere.append(source.place)
            if key in audits:
                counts.n_audits += 1
            elif given[key] not in marks | MISSING or given[key] in memory.classes:
                taken.first.setdefault(key, written[key])
                counts.n_checks += 1
                counts.n_corrected += category_key(given[key]) != category_key(answer)
            else:
                counts.n_labels += 1
    if reader.slips:
        table.warn(f"{table.name}: took {some(reader.slips)}")
    if elsewhere:
        table.warn(f"{table.name}: took the edits in sgc's columns as answers: {some(elsewhere)}")
    if reader.new_classes and len(memory.classes) > 1:
        new = [f"{name!r} ({place})" for name, place in reader.new_classes.items()]
        table.warn(f"{table.name}: new among the classes: {some(new)}. If mistyped, correct it")
    return taken


def some(entries: list[str]) -> str:
    """The first few, for a message."""
    more = f"; and {len(entries) - _MOST_NAMED:,} more" if entries[_MOST_NAMED:] else ""
    return "; ".join(entry[:150] for entry in entries[:_MOST_NAMED]) + more
