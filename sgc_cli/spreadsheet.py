"""Keeping users' text from running as a formula in a spreadsheet."""

import re

_HARMLESS = re.compile(r"[+-]+|[+-](\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: str) -> str:
    """Put an apostrophe before a would-be formula. Numbers and bare signs stay as they are."""
    if cell.startswith(_FORMULA_STARTS) and not _HARMLESS.fullmatch(cell):
        return "'" + cell
    return cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell
