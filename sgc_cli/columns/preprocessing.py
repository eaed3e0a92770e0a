"""What a model remembers about its table, and reading new rows the same way."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Literal

from pydantic import BaseModel, ConfigDict

from sgc_cli.arrays import Floats, Integers, Sparse
from sgc_cli.columns.dates import read_times
from sgc_cli.columns.encoding import Feature, Values, encode, filled_note
from sgc_cli.columns.labels import match_labels
from sgc_cli.columns.names import LABEL_NAMES, is_id_name
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.prose import read_texts
from sgc_cli.columns.table import Column, Table, listing, name_key
from sgc_cli.columns.values import missing_words, read_categories, read_numbers
from sgc_cli.errors import SgcError


class Preprocessing(BaseModel):
    """Saved as JSON with a model, so its keys are part of the model format."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    version: Literal[1, 2] = 2  # 1 has no text and no dates, and reads as it did
    columns: list[str]  # all those of the training table, for files without a header
    has_header: bool
    label: str | None
    id_column: str | None
    classes: list[str]
    features: list[Feature]
    missing: list[str]
    sparse: bool
    fills_gaps: bool = True
    unlabelled: list[str] = []  # the user's own marks for "no label"

    @property
    def width(self) -> int:
        """The number of features after encoding."""
        return sum(feature.width for feature in self.features)

    @property
    def blocks(self) -> list[tuple[int, int]]:
        """For each of `features`, the start and the stop of its encoded columns."""
        return list(pairwise(accumulate((f.width for f in self.features), initial=0)))

    @property
    def text_blocks(self) -> list[tuple[int, int]]:
        """For each text column, the start and the stop of its encoded columns."""
        return [block for block, f in zip(self.blocks, self.features, strict=True) if f.vocabulary]


def plain_preprocessing(
    n_features: int, names: Iterable[str] | None, classes: Iterable[object]
) -> Preprocessing:
    """For a model that was fitted in Python, on columns of numbers with nothing missing."""
    columns = [f"column {n + 1}" for n in range(n_features)] if names is None else list(names)
    return Preprocessing(
        columns=columns,
        has_header=names is not None,
        label=None,
        id_column=None,
        classes=list(map(str, classes)),
        features=[Feature(column=name, fill=[0.0]) for name in columns],
        missing=[],
        sparse=False,
        fills_gaps=False,
    )


@dataclass(frozen=True)
class NewRows:
    """Rows to be classified."""

    table: Table
    features: Floats | Sparse
    id_name: str | None
    ids: list[str] | None
    id_source: str | None  # the id column's name in `table`, which may have no header
    notes: list[str]
    labels: Integers | None = None  # if the table has the label column; see `match_labels`


def encode_new_rows(table: Table, state: Preprocessing, options: ReadOptions) -> NewRows:
    """Encode a table for a trained model. Its columns are matched by name, in any order."""
    given, table = table, _named_like(table, state)
    by_key = {name_key(column.name): column for column in table.columns}
    by_name = {column.name: column for column in table.columns}
    own = set(state.columns)

    def find(name: str) -> Column | None:
        near = by_key.get(name_key(name))
        return by_name.get(name) or (near if near and near.name not in own else None)

    columns, absent = [], []
    for feature in state.features:
        column = find(feature.column)
        if column is None:
            absent.append(repr(feature.column))
        elif feature.vocabulary:
            columns.append(Values(feature, read_texts(column, missing_words(column, options))))
        elif feature.dates:
            columns.append(Values(feature, read_times(table, column, options, feature.dates).days))
        elif feature.categories is None:
            columns.append(Values(feature, read_numbers(table, column, options), column.stored))
        else:
            # A value that the model knows as a category, such as NA in an ARFF file, stays one.
            missing = missing_words(column, options).difference(feature.categories)
            columns.append(Values(feature, read_categories(table, column, missing, exact=True)))
    if absent:
        raise SgcError(
            f"{table.name} lacks {listing(absent)}, which the model was trained on; "
            f"it has {listing([repr(name) for name in table.names])}"
        )
    if not state.fills_gaps and (gaps := [v.feature.column for v in columns if v.n_missing()]):
        raise SgcError(
            f"{table.name} has missing values in {listing(gaps)}, and a model fitted in Python "
            "does not know how to fill them"
        )
    if options.id_column is not None:
        id_column: Column | None = table.column(options.id_column, "--id")
    else:
        unused = (c for c in table.columns if is_id_name(c.name) and c.name not in own)
        id_column = find(state.id_column or "") or next(unused, None)
    used = {name_key(feature.column) for feature in state.features}
    spare = [c for c in table.columns if name_key(c.name) not in used and c is not id_column]
    if options.label is not None:
        label: Column | None = table.column(options.label, "--label")
    elif state.label is not None:
        label = find(state.label)
    else:
        label = next((c for c in spare if name_key(c.name) in LABEL_NAMES), None)
    ignored = [column.name for column in spare if column is not label]
    notes = [*table.notes, *[f"Not used: {listing(ignored)}"] * bool(ignored)]
    return NewRows(
        given,
        encode(table, columns, state.sparse),
        id_column.name if id_column else None,
        id_column.texts() if id_column else None,
        given.names[table.names.index(id_column.name)] if id_column else None,
        notes + filled_note(columns),
        match_labels(label, state.classes, options) if label else None,
    )


def _named_like(table: Table, state: Preprocessing) -> Table:
    """Where either table has no header, the columns can only be matched by position."""
    if table.has_header and state.has_header:
        return table
    features = [feature.column for feature in state.features]
    unlabelled = [name for name in state.columns if name != state.label]
    for names in (state.columns, unlabelled, features):
        if len(names) == len(table.columns):
            columns = [replace(c, name=name) for c, name in zip(table.columns, names, strict=True)]
            return replace(table, columns=columns, notes=[*table.notes, "Matched by position"])
    raise SgcError(
        f"{table.name} has {len(table.columns)} columns; without a header on both tables it needs "
        f"the {len(state.columns)} of the training table, or {len(unlabelled)} without the label"
    )
