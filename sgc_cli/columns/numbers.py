"""Numbers and missing values as people write them."""

import re
import unicodedata
from collections.abc import Iterable

# Matched exactly: "Na" is sodium, and "None" is a fair name for a category.
MISSING = frozenset(
    {"", "?", "NA", "na", "N/A", "n/a", "N/a", "n.a.", "#N/A", "<NA>", "NaN", "nan", "NAN"}
    | {"null", "NULL", "Null", "<null>", "\\N"}
)
MISSING_NUMBER = MISSING | {"None", "none", "Na"}

_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?|[+-]?(?i:inf|infinity)", re.ASCII)
_GROUPED = {
    decimal: re.compile(
        rf"[+-]?[1-9]\d{{0,2}}([{other} '’])(\d{{2,3}}\1)*\d{{3}}([{decimal}]\d*)?", re.ASCII
    )
    for decimal, other in (".,", ",.")
}
_CURRENCY = re.compile(r"^([+-]?)[$€£¥] ?| ?[$€£¥]$")


def parse_number(text: str, decimal: str | None = ".") -> float | None:
    """The number that `text` spells with this decimal mark, or None.

    Thousands separators, currency and per-cent signs, full-width digits and accountants'
    negatives are understood.
    """
    decimal = decimal or "."
    if decimal == "." and _PLAIN.fullmatch(text):
        return float(text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    text, scale = text.strip(), 1
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if text.endswith("%"):
        text, scale = text[:-1].rstrip(), 100
    text = _CURRENCY.sub(r"\1", text)
    if grouped := _GROUPED[decimal].fullmatch(text):
        text = text.replace(grouped[1], "")
    if decimal == ",":
        if "." in text:
            return None
        text = text.replace(",", ".")
    return float(text) / scale if _PLAIN.fullmatch(text) else None


def is_number(text: str) -> bool:
    """Whether `text` is a number under either decimal mark."""
    return parse_number(text) is not None or parse_number(text, ",") is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most cells prove. "1,234" and "1.234" prove nothing."""
    balance = 0
    for cell in cells:
        if "," in cell or "." in cell:
            balance += (parse_number(cell) is None) - (parse_number(cell, ",") is None)
    return "," if balance > 0 else "." if balance < 0 else None


def spell(cell: str | float) -> str:
    """A cell as text; a whole number has no decimal point."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")
