"""Which columns of a table are features, and which identify its rows."""

import re
import warnings
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sgc_cli.arrays import Floats
from sgc_cli.columns.dates import read_times
from sgc_cli.columns.doubts import doubt_numbering, doubt_units
from sgc_cli.columns.encoding import MAX_CATEGORIES, Feature, Values, filled_note, learn_feature
from sgc_cli.columns.names import is_id_name, is_index_name
from sgc_cli.columns.numbers import is_number, spell
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.prose import Texts, is_prose, learn_vocabulary, read_texts
from sgc_cli.columns.table import Column, Table, counted, listing
from sgc_cli.columns.values import (
    DATES,
    SELDOM_REPEATS,
    Categories,
    interpret,
    missing_words,
    read_categories,
)
from sgc_cli.errors import SgcWarning

_ID, _NAMES, _INDEX, _COUNTER = "id", SELDOM_REPEATS, "saved index", "row counter"
_TEXT, _EMPTY = "text", "empty"
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|average:?|mean:?", re.IGNORECASE)
_MIN_COUNTED_ROWS = 10

TextForm = Literal["sparse", "dense"]  # dense features have room for only a few hundred words


@dataclass
class Roles:
    """The feature columns, the reason for leaving out each other one, and the best id."""

    features: list[Values] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    id_column: Column | None = None

    def notes(self) -> list[str]:
        """How the columns were read, a line for each kind."""
        features = [values.feature for values in self.features]
        kinds = {
            "Left out": [f"{name} ({reason})" for name, reason in self.left_out.items()],
            "Categories": [f"{f.column} ({len(f.categories)})" for f in features if f.categories],
            "Text": [f"{f.column} ({counted(f.width, 'term')})" for f in features if f.vocabulary],
            "Dates": [
                f.column + f" ({f.dates})" * (f.dates != "open") for f in features if f.dates
            ],
        }
        return [
            f"{title}: {listing(names, 20 if title == 'Left out' else 8)}"
            for title, names in kinds.items()
            if names
        ] + filled_note(self.features)


def tidy(table: Table) -> Table:
    """The table without empty nameless columns and without a row of totals at its foot."""
    columns = [
        column
        for number, column in enumerate(table.columns, 1)
        if not (table.has_header and column.name == f"column {number}" and column.blank().all())
    ]
    table = replace(table, columns=columns or table.columns)
    if table.n_rows < 3 or not _ends_in_totals(table):
        return table
    warnings.warn(
        f"{table.name}, {table.place(table.n_rows - 1)}: left out a row of totals",
        SgcWarning,
        stacklevel=2,
    )
    rows = np.arange(table.n_rows - 1)
    return replace(table, columns=[column.take(rows) for column in columns], n_rows=len(rows))


def _ends_in_totals(table: Table) -> bool:
    """Whether the last row's only word is a "Total" that its column has nowhere else."""
    words = [
        (column, word)
        for column in table.columns
        if column.cells is not None
        and (word := spell(column.cells[column.values[-1]]))
        and not is_number(word)
    ]
    if len(words) != 1:
        return False
    column, word = words[0]
    once = np.count_nonzero(column.values == column.values[-1]) == 1
    in_last_column = column is table.columns[-1]  # there it is a class
    return bool(_TOTAL.fullmatch(word) and once and not column.declared and not in_last_column)


def assign_roles(
    table: Table, options: ReadOptions, taken: set[str], text: TextForm, find_text: bool = True
) -> Roles:
    """Give a role to each column that is not `taken`.

    Without `find_text`, running text is a feature only if it is kept, or if nothing else is one.
    """
    categorical = {table.column(name, "--categorical").name for name in options.categorical}
    kept = categorical | {table.column(name, "--keep").name for name in options.keep}
    inputs = set(table.inputs or table.names)
    roles = Roles()
    counters = []
    for column in table.columns:
        if column.name in taken:
            continue
        insist = column.name in kept
        content: Floats | Categories | str
        if column.name not in inputs and not insist:
            content = "not among the file's inputs"
        elif not insist and (reason := _identifies(column)):
            content = reason
        elif column.name in categorical:
            missing = missing_words(column, options)
            content = read_categories(table, column, missing, options.exact_spelling)
        else:
            content = interpret(table, column, options)
            if _holds_text(column, content, insist, find_text):
                content = _TEXT
        values = _values(table, column, content, options, insist, text)
        if isinstance(values, str):
            roles.left_out[column.name] = values
        elif not insist and _counts_rows(values.content, table.n_rows):
            counters.append(values)
        else:
            roles.features.append(values)
            if not insist and column.declared != "category":
                _doubt(f"{table.name}, column {column.name!r}", values)
    if not roles.features and not counters and not find_text:
        return assign_roles(table, options, taken, text)
    if roles.features:
        roles.left_out |= {values.feature.column: _COUNTER for values in counters}
    else:
        roles.features = counters  # Evenly spaced points on a line, then.
    roles.id_column = _best_id(table, roles.left_out)
    return roles


def _holds_text(
    column: Column, content: Floats | Categories | str, insist: bool, find_text: bool
) -> bool:
    if isinstance(content, str):
        return content == SELDOM_REPEATS and (insist or (find_text and is_prose(column)))
    too_many = isinstance(content, Categories) and len(content.names) > MAX_CATEGORIES
    return too_many and find_text and column.declared is None and is_prose(column)


def _values(
    table: Table,
    column: Column,
    content: Floats | Categories | str,
    options: ReadOptions,
    insist: bool,
    text: TextForm,
) -> Values | str:
    """The column with the rule that encodes it, or the reason why it is no feature."""
    if not isinstance(content, str):
        stored = None if isinstance(content, Categories) else column.stored
        if _is_empty(column, content):
            return _EMPTY
        return Values(learn_feature(column, content), content, stored)
    if content == DATES and insist:
        times = read_times(table, column, options)
        if np.isnan(times.days).all():
            return _EMPTY
        fill = learn_feature(column, times.days).fill
        return Values(Feature(column=column.name, fill=fill, dates=times.order), times.days)
    if content == _TEXT:
        texts = read_texts(column, missing_words(column, options))
        if vocabulary := learn_vocabulary(texts, dense=text == "dense"):
            return Values(Feature(column=column.name, fill=[], vocabulary=vocabulary), texts)
        return "text whose rows share no word"
    return content


def _doubt(place: str, values: Values) -> None:
    if isinstance(values.content, Categories):
        doubt_units(place, values.content.names)
    elif isinstance(values.content, np.ndarray) and values.stored is None:
        doubt_numbering(place, values.feature.column, values.content)


def _identifies(column: Column) -> str | None:
    if column.declared == "index":
        return _INDEX
    reason = _ID if is_id_name(column.name) else _INDEX if is_index_name(column.name) else None
    if reason is None or column.stored is not None:  # In a bag of words, "id" is a word.
        return None
    # A refractive "index" or an inner diameter "ID" is a measurement.
    head = column.take(np.arange(min(len(column.values), 100))).texts()
    fractional = sum(bool(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", text)) for text in head)
    return None if fractional > len(head) / 2 else reason


def _is_empty(column: Column, content: Floats | Categories) -> bool:
    if isinstance(content, Categories):
        return not content.names
    return len(content) >= column.size and bool(np.isnan(content).all())


def _counts_rows(content: Floats | Categories | Texts, n_rows: int) -> bool:
    """Whether the numbers go up by one from row to row."""
    if not isinstance(content, np.ndarray) or not len(content) == n_rows >= _MIN_COUNTED_ROWS:
        return False
    first = content[0]
    return bool(first % 1 == 0 and content[-1] == first + n_rows - 1) and bool(
        (np.diff(content) == 1).all()
    )


def _best_id(table: Table, left_out: dict[str, str]) -> Column | None:
    """The column to copy into the output: one that tells the rows apart, if there is one."""
    order = (_ID, _INDEX, _NAMES, _COUNTER)
    candidates = [column for column in table.columns if left_out.get(column.name) in order]
    candidates.sort(key=lambda column: order.index(left_out[column.name]))
    for column in candidates:
        if left_out[column.name] != _NAMES and len(candidates) == 1:
            return column
        if len(column.coded()[1]) == table.n_rows:
            return column
    return next((column for column in candidates if left_out[column.name] == _ID), None)
