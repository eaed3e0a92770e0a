"""Deciding what a column holds: numbers, categories, or nothing that a classifier can use."""

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgc_cli.arrays import Floats, Integers
from sgc_cli.columns.dates import DATE
from sgc_cli.columns.numbers import MISSING, MISSING_NUMBER, is_number, parse_number, spell
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import Cell, Column, Table, counted, listing
from sgc_cli.errors import SgcError, SgcWarning

_SHEET_ERROR = re.compile(r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|#+)")
SELDOM_REPEATS, DATES = "text that seldom repeats", "dates"
_TRUTH = {"False": 0.0, "True": 1.0}
_FEW = 20  # distinct values that still look like a list of categories


@dataclass(frozen=True)
class Categories:
    """A code for each row into `names`, or -1 where the value is missing."""

    codes: Integers
    names: list[str]


def category_key(text: str, exact: bool = False) -> str:
    """What spellings of one value share: Yes, yes and "yes."; 1 and 1.0."""
    if exact:
        return text
    number = parse_number(text)
    if number is None:
        number = parse_number(text, ",")
    if number is not None and abs(number) < 1e15:
        return spell(number + 0.0)
    folded = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return folded.rstrip(".") or folded


def read_categories(
    table: Table, column: Column, missing: frozenset[str], exact: bool
) -> Categories:
    """The column's values in sorted order, each under its commonest spelling."""
    codes, cells = column.coded()
    counts = np.bincount(codes, minlength=len(cells)).tolist()
    texts = [spell(cell) for cell in cells]
    absent = {category_key(text, exact) for text in missing - MISSING}
    keys = [None if text in missing else category_key(text, exact) for text in texts]
    spellings: dict[str, Counter[str]] = {}
    for key, text, count in zip(keys, texts, counts, strict=True):
        if key is not None and key not in absent and count:
            spellings.setdefault(key, Counter())[text] += count
    merged = [" = ".join(map(repr, group)) for group in spellings.values() if len(group) > 1]
    if merged:
        warnings.warn(
            f"{table.name}, column {column.name!r}: took as one value {listing(merged, 3)}; "
            "--exact-spelling keeps them apart",
            SgcWarning,
            stacklevel=2,
        )
    numbers = {key: parse_number(key) for key in spellings}
    order = sorted(spellings, key=lambda key: (numbers[key] is None, numbers[key] or 0, key))
    position: dict[str | None, int] = {key: number for number, key in enumerate(order)}
    renumbered = np.array([position.get(key, -1) for key in keys])
    return Categories(renumbered[codes], [spellings[key].most_common(1)[0][0] for key in order])


def missing_words(column: Column, options: ReadOptions) -> frozenset[str]:
    """The spellings of a missing category. One that the file declares is never missing."""
    usual = frozenset({""}) if column.declared == "category" else MISSING
    return usual.union(options.missing)


def _parse(cells: list[Cell], decimal: str, options: ReadOptions) -> tuple[Floats, list[int]]:
    """Each distinct cell as a number, and the codes of the cells that are not numbers."""
    missing = MISSING_NUMBER.union(options.missing)
    numbers, words = np.full(len(cells), np.nan), []
    for code, cell in enumerate(cells):
        if cell not in missing:
            number = cell if isinstance(cell, float) else parse_number(cell, decimal)
            if number is None:
                words.append(code)
            else:
                numbers[code] = number
    return numbers, words


def _parse_column(table: Table, column: Column, options: ReadOptions) -> tuple[Floats, list[int]]:
    cells = list(column.cells or [])
    if options.decimal:
        return _parse(cells, options.decimal, options)
    first, second = (",", ".") if table.decimal == "," else (".", ",")
    numbers, words = _parse(cells, first, options)
    marked = [code for code, cell in enumerate(cells) if isinstance(cell, str) and second in cell]
    if not marked:
        return numbers, words
    other_numbers, other_words = _parse(cells, second, options)
    if len(other_words) < len(words):
        return other_numbers, other_words
    if table.decimal is None and not words and not other_words:
        raise SgcError(
            f"{table.where(np.argmax(column.values == marked[0]).item(), column)}: in "
            f"{cells[marked[0]]!r} the comma may mark decimals or thousands; say which with "
            "--decimal , or --decimal ."
        )
    return numbers, words


def _stray_word(table: Table, column: Column, words: list[int], in_training: bool) -> SgcError:
    rows = np.flatnonzero(np.isin(column.values, words))
    word = str((column.cells or [])[column.values[rows[0]]])[:60]
    others = f" (nor are {counted(len(rows) - 1, 'more cell')})" if len(rows) > 1 else ""
    advice = f"correct it, or pass --missing {word!r} if it marks a missing value"
    if in_training:
        advice += f", --categorical {column.name!r} or --drop {column.name!r}"
    if rows[0] == 0 and table.has_header and column.declared is None:
        advice += ". If this row holds units or a second header, delete it or use --skip-rows"
    return SgcError(f"{table.where(rows[0], column)}: {word!r} is not a number{others}; {advice}")


def _finished(table: Table, column: Column, numbers: Floats, options: ReadOptions) -> Floats:
    sentinels = [parse_number(text, table.decimal) for text in options.missing]
    if any(number is not None for number in sentinels):
        known = [number for number in sentinels if number is not None]
        numbers = np.where(np.isin(numbers, known), np.nan, numbers)
    if np.isinf(numbers).any():
        position = int(np.argmax(np.isinf(numbers)))
        row = position if column.stored is None else column.stored[position]
        raise SgcError(
            f"{table.where(row, column)}: the value is infinite; correct it, or pass "
            f"--missing={numbers[position]} to fill it like a missing one"
        )
    return numbers


def read_numbers(table: Table, column: Column, options: ReadOptions) -> Floats:
    """A column that must hold numbers, with NaN where one is missing."""
    if column.cells is None:
        return _finished(table, column, column.values, options)
    if column.declared is None and set(column.cells[:4]) <= {*_TRUTH, ""}:
        return np.array([_TRUTH.get(str(cell), np.nan) for cell in column.cells])[column.values]
    numbers, words = _parse_column(table, column, options)
    if words:
        raise _stray_word(table, column, words, in_training=False)
    return _finished(table, column, numbers[column.values], options)


def interpret(table: Table, column: Column, options: ReadOptions) -> Floats | Categories | str:
    """The column as numbers or as categories, or else what it holds."""
    if column.declared in ("date", "other"):
        return DATES if column.declared == "date" else "nested values"
    if column.cells is None:
        return read_numbers(table, column, options)
    exact = options.exact_spelling or column.declared == "category"
    if not column.declared and _is_free_text(column.cells, table.n_rows):
        sample = map(spell, column.cells[:100])
        return DATES if sum(map(bool, map(DATE.fullmatch, sample))) > 90 else SELDOM_REPEATS
    if column.declared != "category":
        numbers, words = _parse_column(table, column, options)
        if not words:
            return _finished(table, column, numbers[column.values], options)
        counts = np.bincount(column.values, minlength=len(numbers))
        if np.isfinite(numbers).any() or column.declared == "number":
            _check_mixture(table, column, numbers, words, counts)
        dated = [bool(DATE.fullmatch(str(column.cells[code]))) for code in words[:100]]
        present = counts[words].sum() + counts[~np.isnan(numbers)].sum()
        distinct = len(words) + np.count_nonzero(~np.isnan(numbers))
        seldom = distinct == present > 3 or (distinct > _FEW and distinct > present / 2)
        if all(dated) or (seldom and np.mean(dated) > 0.5):
            return DATES
        if seldom:
            return SELDOM_REPEATS
    return read_categories(table, column, missing_words(column, options), exact)


def _is_free_text(cells: Sequence[Cell], n_rows: int) -> bool:
    """Tell a long column of names from a sample, to save parsing every cell."""
    sample = (spell(cell) for cell in cells[:: len(cells) // 1000 + 1])
    return len(cells) > max(10_000, n_rows / 2) and not any(map(is_number, sample))


def _check_mixture(
    table: Table, column: Column, numbers: Floats, words: list[int], counts: Integers
) -> None:
    """Tell stray words among numbers (an error) from categories such as 2, 4 and "5+"."""
    parsed = ~np.isnan(numbers)
    n_numbers, n_words = counts[parsed].sum(), counts[words].sum()
    whole = bool((numbers[parsed] % 1 == 0).all())
    share = n_words / (n_words + n_numbers)
    graded = parsed.sum() <= min(_FEW, n_numbers / 2) and counts[words].min() > 1 and share >= 0.05
    codes = len(words) > _FEW and share >= 0.1
    mostly_words = share > 0.5 and (parsed.sum() <= _FEW or len(words) > _FEW)
    cells = column.cells or []
    failed = all(_SHEET_ERROR.fullmatch(str(cells[code])) for code in words)
    if column.declared == "number" or failed or not (mostly_words or (whole and (graded or codes))):
        raise _stray_word(table, column, words, in_training=True)
    if share <= 0.9:
        examples = [repr(cells[code]) for code in words[:1000]]
        warnings.warn(
            f"{table.name}, column {column.name!r} mixes numbers with {listing(examples, 3)} and "
            "is read as text; if such a word marks a missing value, name it with --missing",
            SgcWarning,
            stacklevel=2,
        )
