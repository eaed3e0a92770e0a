"""The columns that sgc adds to a table, and taking them out when that table comes back."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from sgc_cli.columns.labels.spellings import category_key
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import Column, RawTable, counted, find_column, listing, name_key
from sgc_cli.errors import SgcError
from sgc_cli.spreadsheet import from_text

PROBABILITY = "probability_"
# These follow the probabilities, which were released first.
LATER = ("doubtful", "check_next", "audit_next", "novel")
_PREFIX = "sgc_"
# How much each name says that sgc wrote the table. Users have such columns too.
_USUAL = {"label_next": 6, "given_label": 4, "label_quality": 4}
_USUAL |= dict.fromkeys(("prediction", "confidence", "rejected", "suspect"), 2)
_ENOUGH = 6
_COMPARED_ROWS = 500


def added_name(name: str, taken: Collection[str]) -> str:
    """The heading of an added column, which gives way to one of the user's."""
    keys = set(map(_key, taken))
    while _key(name) in keys:
        name = _PREFIX + name
    return name


def without_results(
    table: RawTable, options: ReadOptions, needed: Collection[str] = ()
) -> RawTable:
    """The table as it was before sgc added to it. A column that is `needed` or in a flag stays."""
    added = added_columns(table.names)
    if not added:
        return table
    flagged = (*options.named_columns, *needed)
    wanted = {find_column(table.names, name) for name in flagged}
    gone = [name for name in added.values() if table.names.index(name) not in wanted]
    columns = [unescaped(column) for column in table.columns if column.name not in gone]
    if len(columns) < 2 and "label_quality" in added and not needed and options.label is None:
        raise SgcError(
            f"{table.name} holds results but not the table that they are for; write it with "
            "--with-columns to train on it again"
        )
    notes = [f"Results of an earlier run, not used: {listing(gone, 12)}"] if gone else []
    label = None
    is_known = options.label is not None or needed or table.memory is not None
    if added.get("given_label") in gone and not is_known:
        label = _earlier_label(table, unescaped(table.column(added["given_label"], "")), columns)
    return replace(table, columns=columns, earlier_label=label, notes=table.notes + notes)


def _key(heading: str) -> str:
    """A heading may have been restyled as "Label Next". Two classes may differ in case alone."""
    return heading if PROBABILITY in heading else name_key(heading).replace(" ", "_")


def added_columns(names: list[str]) -> dict[str, str]:
    """The heading of each added column, by its plain name."""
    # Of two with one name, the longer gave way, so it is ours.
    headings = {re.sub(f"^({_PREFIX})+", "", _key(name)): name for name in sorted(names, key=len)}
    usual = headings.keys() & _USUAL.keys()
    if sum(_USUAL[name] for name in usual) < _ENOUGH:
        return {}
    # The user's columns come first, and may well have one of the rarer names.
    first = min(names.index(headings[name]) for name in usual)
    rarer = {"row", "far", *LATER} & headings.keys()
    rarer |= {name for name in headings if name.startswith(PROBABILITY)}
    ours = usual | {name for name in rarer if names.index(headings[name]) > first}
    return {name: headings[name] for name in sorted(ours, key=lambda n: names.index(headings[n]))}


def unescaped(column: Column) -> Column:
    """Without the apostrophes that kept its cells from running as formulas."""
    if column.cells is None:
        return column
    cells = [from_text(cell) if isinstance(cell, str) else cell for cell in column.cells]
    return replace(column, cells=cells)


def _earlier_label(table: RawTable, given: Column, columns: list[Column]) -> str | None:
    """The column that `given_label` was copied from, although the user has since edited it."""
    rows = np.flatnonzero(~given.blank())
    if not len(rows):
        return None
    rows = rows[:: len(rows) // _COMPARED_ROWS + 1]

    def keys(column: Column) -> np.ndarray:
        return np.array([category_key(text) for text in column.take(rows).texts()], dtype=object)

    labels = keys(given)
    agreement = {column.name: np.mean(keys(column) == labels) for column in columns}
    alike = [column for column in columns if agreement[column.name] > 0.5]
    if not alike:
        return None
    # A feature may agree with the labels too, but it is not blank where they are.
    best = max(alike, key=lambda c: agreement[c.name] + np.mean(c.blank() == given.blank()))
    if n_lost := int(np.count_nonzero(best.blank() & ~given.blank())):
        table.warn(
            f"{table.name}: {given.name!r} has a label in {counted(n_lost, 'row')} where "
            f"{best.name!r} is blank. Only {best.name!r} is read, so type labels there"
        )
    return best.name
