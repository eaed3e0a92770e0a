"""What a user can say about a table, where the file alone leaves it open."""

import difflib
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import chain
from typing import Any, Literal

from sgc_cli.columns.roles.contract import Role
from sgc_cli.columns.roles.registry import ROLES
from sgc_cli.errors import UsageError

NO_COLUMN = NO_ENCODER = "none"
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class ReadOptions:
    """None and empty mean "work it out". A column is given by name or by number, from 1."""

    label: str | None = None
    id_column: str | None = None
    drop: Sequence[str] = ()
    keep: Sequence[str] = ()
    categorical: Sequence[str] = ()
    missing: Sequence[str] = ()
    unlabelled: Sequence[str] = ()
    minus_one: Literal["class", "unlabelled"] | None = None
    exact_spelling: bool = False
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    sheet: str | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    words_only: bool = False
    image_encoder: str | None = None  # a name on the hub, a folder, or "none"
    text_encoder: str | None = None
    picture_folder: str | None = None  # where paths start, if not in the table's own folder
    roles: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the columns of each

    @classmethod
    def of(cls, others: Collection[str] = (), /, **keywords: Any) -> "ReadOptions":
        """From a keyword for each field and for each role. The caller also takes `others`."""
        known = [*(each.name for each in fields(cls) if each.name != "roles"), *ROLES]
        if unknown := sorted(keywords.keys() - known):
            close = difflib.get_close_matches(unknown[0], [*known, *others], n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise TypeError(f"there is no option {unknown[0]!r}{hint}")
        roles = {name: _names(role, keywords.pop(name, None)) for name, role in ROLES.items()}
        return cls(**keywords, roles={name: names for name, names in roles.items() if names})

    def as_keywords(self) -> dict[str, Any]:
        """The reverse of `of`, without the roles that no column has."""
        roles = {k: list(names) if ROLES[k].many else names[0] for k, names in self.roles.items()}
        return {key: value for key, value in vars(self).items() if key != "roles"} | roles

    def __post_init__(self) -> None:
        for name in ("drop", "keep", "categorical", "missing", "unlabelled"):
            given = getattr(self, name) or ()
            values = [given] if isinstance(given, str | int) else given
            object.__setattr__(self, name, tuple(map(str, values)))
        for name in ("image_encoder", "text_encoder", "picture_folder"):
            if (given := getattr(self, name)) is not None:
                if not isinstance(given, str | os.PathLike) or not os.fspath(given):
                    raise UsageError(f"{name} must be a name or a path, not {given!r}")
                object.__setattr__(self, name, os.fspath(given))
        if self.words_only and (self.text_encoder or NO_ENCODER).lower() != NO_ENCODER:
            raise UsageError("give --words-only or --text-encoder, not both")
        if self.delimiter is not None:
            delimiter = _DELIMITER_NAMES.get(self.delimiter.lower(), self.delimiter)
            if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
                raise UsageError(f"the delimiter must be one character or 'tab', not {delimiter!r}")
            object.__setattr__(self, "delimiter", delimiter)
        if self.date_order not in (None, "day-first", "month-first"):
            raise UsageError(f"the date order is day-first or month-first, not {self.date_order!r}")
        for name, values in (("decimal", (".", ",")), ("minus_one", ("class", "unlabelled"))):
            if (value := getattr(self, name)) not in (None, *values):
                raise UsageError(f"{name} is {values[0]!r} or {values[1]!r}, not {value!r}")
        if {"votes", "annotator"} <= self.roles.keys():
            raise UsageError("give --votes or --annotator, not both")
        if self.skip_rows is not None and self.skip_rows < 0:
            raise UsageError("the number of rows to skip cannot be negative")

    @property
    def named_columns(self) -> list[str]:
        """The columns that any option names."""
        named = chain(*self.roles.values(), self.categorical, self.keep, self.drop)
        return [name for name in (self.label, self.id_column, *named) if name is not None]


def _names(role: Role, given: Any) -> tuple[str, ...]:
    """Several columns come as a list, or as names with commas between them."""
    if given is None:
        return ()
    if not role.many:
        if not isinstance(given, str | int):
            raise UsageError(f"{role.name} must be the name of a column, not its values")
        return (str(given),)
    if not isinstance(given, str | list | tuple) and getattr(given, "ndim", 0) != 1:
        raise UsageError(f"{role.name} must name columns of the table, as a list or as 'a,b,c'")
    names = given.split(",") if isinstance(given, str) else given
    return tuple(dict.fromkeys(filter(None, (str(name).strip() for name in names))))
