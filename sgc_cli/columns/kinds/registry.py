"""The kinds of column, and finding the one that a column or a stored rule belongs to."""

from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from sgc_cli.columns.kinds import category, date, number, picture, text, vector
from sgc_cli.columns.kinds.contract import Kind, Values
from sgc_cli.columns.reader import ColumnReader

# A column is offered to each in turn. Any cells can be categories, so those come last.
KINDS: dict[str, type[Kind]] = {
    "picture": picture.Pictures,
    "vector": vector.Vector,
    "number": number.Number,
    "date": date.Date,
    "text": text.Text,
    "category": category.Category,
}
# Before version 3 of `Preprocessing`, a rule showed its kind only by the field that was set.
_KIND_BY_FIELD = {"dates": "date", "vocabulary": "text", "categories": "category"}


class Feature(BaseModel):
    """Holds such a rule while an old pickle is opened."""


def learn_column(reader: ColumnReader) -> Values | str:
    """The column as the first kind that takes it reads it, or the reason why it is no feature."""
    whole = reader.whole
    for name, kind in KINDS.items():
        if reader.declared in (None, name) and (found := kind.learn(whole)):
            if whole is reader or isinstance(found, str):
                return found
            return replace(found.feature.encode(reader), advice=found.advice)
    return "nested values"


def restore(stored: Any) -> Kind:
    """A column's rule from the fields that a model file or a pickle holds."""
    if isinstance(stored, Kind):
        return stored
    fields = dict(stored)
    if "kind" not in fields:
        fields = {key: value for key, value in fields.items() if value}
        fields["kind"] = next((_KIND_BY_FIELD[k] for k in fields if k in _KIND_BY_FIELD), "number")
    return KINDS[fields["kind"]].model_validate(fields)
