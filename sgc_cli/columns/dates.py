"""Dates and times as days since 1970."""

import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from sgc_cli.arrays import Floats
from sgc_cli.columns.numbers import MISSING_NUMBER, spell
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import Column, Table
from sgc_cli.errors import SgcError

# How 03/04/2021 is read. "open" means that no date of the column had that form.
DateOrder = Literal["day-first", "month-first", "open"]

DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)|\d\d?[ -][a-z]{3,9}[ -]\d{2,4}"
    r"|[a-z]{3,9} \d\d?, \d{4})([ T]\d\d?:\d\d.*)?|\d\d?:\d\d:\d\d.*",
    re.IGNORECASE,
)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)([ T].*)?")
_DURATION = re.compile(r"(-?\d+ days?,? \+?)?\d\d?:\d\d:\d\d(\.\d+)?")
_FIRST_SHORT_YEAR = 69  # as in POSIX: 69 is 1969, and 68 is 2068


@dataclass(frozen=True)
class Times:
    """Days since 1970, with NaN where missing, and how the dates were read."""

    days: Floats
    order: DateOrder


def days_of(times: Any) -> Floats:
    """Days for a pandas series of dates or of durations. A date without a zone is in UTC."""
    if times.dtype.kind == "M":
        times = pd.to_datetime(times, utc=True).dt.tz_localize(None)
    microseconds = times.to_numpy().astype(f"{times.dtype.kind}8[us]")
    return np.where(times.isna(), np.nan, microseconds.astype(np.int64) / 86_400e6)


def read_times(
    table: Table, column: Column, options: ReadOptions, trained: DateOrder = "open"
) -> Times:
    """A column that must hold dates. `trained` is the order of a model's own table."""
    if column.cells is None:
        if column.declared != "date" and not column.blank().all():
            raise SgcError(f"{table.name}, column {column.name!r} holds numbers, not dates")
        return Times(column.values, trained)
    missing = MISSING_NUMBER.union(options.missing, ["NaT"])
    texts = ["" if text in missing else text for text in map(spell, column.cells)]
    matches = {code: m for code, text in enumerate(texts) if (m := _YEAR_LAST.fullmatch(text))}
    order = options.date_order or _order(table, column, matches, trained)
    for code, match in matches.items():
        day, month = match.group(1, 2) if order == "day-first" else match.group(2, 1)
        century = "" if len(match[3]) == 4 else "19" if int(match[3]) >= _FIRST_SHORT_YEAR else "20"
        texts[code] = f"{century}{match[3]}-{month:0>2}-{day:0>2}{match[4] or ''}"
    days = _parse(pd.Series(texts, dtype=object))
    unread = (np.isnan(days) & np.array([bool(text) for text in texts]))[column.values]
    if unread.any():
        row = int(unread.argmax())
        word = spell(column.cells[column.values[row]])[:60]
        reading = f" when read {order}" * (column.values[row] in matches)
        raise SgcError(
            f"{table.where(row, column)}: {word!r} is not a date{reading}; correct it, or pass "
            f"--missing {word!r} if it marks a missing value"
        )
    return Times(days[column.values], order)


def _order(
    table: Table, column: Column, matches: dict[int, re.Match[str]], trained: DateOrder
) -> DateOrder:
    """The order that the dates prove, or else the model's."""
    n_day_first = sum(int(match[1]) > 12 for match in matches.values())
    n_month_first = sum(int(match[2]) > 12 for match in matches.values())
    if n_day_first or n_month_first:
        return "day-first" if n_day_first >= n_month_first else "month-first"
    doubtful = [code for code, match in matches.items() if int(match[1]) != int(match[2])]
    if doubtful and trained == "open":
        raise SgcError(
            f"{table.where(np.argmax(column.values == doubtful[0]).item(), column)}: in "
            f"{matches[doubtful[0]][0]!r} the day or the month may come first; say which with "
            "--date-order day-first or --date-order month-first"
        )
    return trained


def _parse(texts: Any) -> Floats:
    """NaN for what is no date. The quick parser goes first."""
    days = np.full(len(texts), np.nan)
    durations = np.array([bool(_DURATION.fullmatch(text)) for text in texts])
    days[durations] = days_of(pd.to_timedelta(texts[durations], errors="coerce"))
    dates = ~durations & np.array([bool(DATE.fullmatch(text)) for text in texts])
    # The lenient parser would swap an impossible month for the day.
    possible = np.array([not re.match(r"\d{4}\D(1[3-9]|[2-9]\d)", text) for text in texts])
    for form in ("ISO8601", "mixed"):
        left = dates & possible & np.isnan(days)
        days[left] = days_of(pd.to_datetime(texts[left], format=form, errors="coerce", utc=True))
    return days
