"""Edge lists: source, target and an optional weight on each line."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats, Integers, Sparse
from sgc_cli.columns.numbers import MISSING, is_number, parse_number
from sgc_cli.columns.table import name_key
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.formats.delimited import read_cells

# Whole numbers far beyond the count of edges are identifiers, not row numbers.
MAX_UNUSED_NUMBERS = 1_000_000
_END = r"(node|vertex|id|row|name)"
_HEADINGS = (
    re.compile(rf"(source|src|from|first|start){_END}?(id)?|{_END}[1a]|i|u|row"),
    re.compile(
        rf"(target|dst|dest|destination|to|second|end){_END}?(id)?|{_END}[2b]|j|v|col(umn)?"
    ),
    re.compile(r"(edge)?weights?|w|value|sign|similarity|strength"),
)


@dataclass(frozen=True)
class EdgeList:
    """Edges as a file gives them: in either direction, perhaps repeated."""

    n_nodes: int
    sources: Integers
    targets: Integers
    weights: Floats
    names: list[str] | None = None
    lines: list[int] | None = None
    first_node: int = 0  # the number that the file gives to row 0

    def spell(self, edge: int) -> str:
        """An edge's ends, as the file has them."""
        ends = self.sources[edge], self.targets[edge]
        return " – ".join(self.names[n] if self.names else str(n + self.first_node) for n in ends)

    def spell_weight(self, edge: int) -> str:
        """An edge's weight and where it stands."""
        return f"{self.weights[edge]:.9g}" + (f" (line {self.lines[edge]})" if self.lines else "")


def write_edge_list(file: BinaryIO, weights: Sparse) -> None:
    """Each edge once. A node without edges gets the line `n,n,0`, so that it is not lost."""
    upper = sparse.triu(weights, k=1, format="csr").tocoo()
    file.write(b"source,target,weight\n")
    edges = zip(upper.row.tolist(), upper.col.tolist(), upper.data.tolist(), strict=True)
    file.writelines(f"{source},{target},{weight}\n".encode() for source, target, weight in edges)
    alone = np.setdiff1d(np.arange(weights.shape[0]), np.r_[upper.row, upper.col])
    file.writelines(f"{node},{node},0\n".encode() for node in alone)


def read_edge_list(path: Path, encoding: str | None = None) -> EdgeList:
    """Nodes are row numbers from 0 if all are whole numbers, and names otherwise."""
    cells = read_cells(path, encoding)
    rows, lines = cells.rows, cells.lines
    # Empty columns at the left, as a spreadsheet leaves them.
    margin = min((next(n for n, cell in enumerate(row) if cell) for row in rows), default=0)
    rows = [row[margin:] for row in rows] if margin else rows
    width = max(map(len, rows[:50]), default=0)
    columns = list(range(min(max(width, 2), 3)))
    if rows and _is_header(rows, f"{path}, line {lines[0]}"):
        width, columns = len(rows[0]), _columns(rows[0], f"{path}, line {lines[0]}")
        rows, lines = rows[1:], lines[1:]
    if not rows:
        raise SgcError(f"{path} has no edges")

    ends: list[str] = []
    weights = np.ones(len(rows))
    for number, (row, line) in enumerate(zip(rows, lines, strict=True)):
        if not max(columns) < len(row) <= width or not (row[columns[0]] and row[columns[1]]):
            wanted = "two nodes and a weight" if len(columns) == 3 else "two nodes"
            raise SgcError(f"{path}, line {line}: expected {wanted}, found {', '.join(row)[:60]!r}")
        ends += row[columns[0]], row[columns[1]]
        if len(columns) == 3:
            weight = parse_number(row[columns[2]], cells.decimal)
            if weight is None:
                raise SgcError(
                    f"{path}, line {line}: the weight {row[columns[2]][:40]!r} is not a number"
                )
            weights[number] = weight
    nodes, names = _number_nodes(ends, lines, cells.decimal, path)
    return EdgeList(int(nodes.max()) + 1, nodes[::2], nodes[1::2], weights, names, lines)


def _headed_columns(row: list[str]) -> list[int | None]:
    """Where the headings of source, target and weight stand in a row."""
    words = [re.sub(r"[\W_]+", "", cell.lower()) for cell in row]
    return [
        next((n for n, word in enumerate(words) if heading.fullmatch(word)), None)
        for heading in _HEADINGS
    ]


def _is_header(rows: list[list[str]], place: str) -> bool:
    first, (source, target, weight) = rows[0], _headed_columns(rows[0])
    if len(first) >= 2 and not any(map(is_number, first)):
        nodes = {cell for row in rows[1:] for cell in row[:2]}
        is_known = source is not None and target is not None
        if is_known and (weight is not None or len(first) > 2 or not nodes & set(first)):
            return True
        if not nodes & set(first[:2]) and not MISSING & set(first[2:3]):
            if all(map(is_number, nodes)) or weight is not None:
                return True
            if len(first) > 2:
                _warn(f"{place}: {', '.join(first)[:60]!r} is taken as the header")
                return True
    if max(map(len, rows[:50])) > 3:
        raise SgcError(
            f"{place}: an edge list has the columns source, target and weight; with more columns "
            "it needs a header with those names. Save a whole matrix as .mtx or .npz"
        )
    return False


def _columns(header: list[str], place: str) -> list[int]:
    """The positions of source, target and, if there is one, weight."""
    source, target, weight = _headed_columns(header)
    # A column without a heading is a saved pandas index.
    others = [n for n, cell in enumerate(header) if cell and n not in (source, target, weight)]
    if source is None or target is None:
        others = [n for n, cell in enumerate(header) if cell and n != weight]
        if not 2 <= len(others) <= 2 + (weight is None):
            raise SgcError(f"{place}: call the columns of the edge list source, target and weight")
        source, target, *others = others
    if weight is None and len(others) > 1:
        raise SgcError(f"{place}: call the column of weights 'weight', or remove the other columns")
    if weight is None and others:
        _warn(f"{place}: the column {header[others[0]][:40]!r} is taken as the weight")
    return [source, target, *(others if weight is None else [weight])]


def _number_nodes(
    ends: list[str], lines: list[int], decimal: str, path: Path
) -> tuple[Integers, list[str] | None]:
    position = {name: number for number, name in enumerate(dict.fromkeys(ends))}
    codes = np.array([position[name] for name in ends])
    names = list(position)
    numbers = np.array([_row_number(name, decimal) for name in names])
    if numbers.min() >= 0 and numbers.max() < len(names) + MAX_UNUSED_NUMBERS:
        return numbers.astype(np.int64)[codes], None

    def place(name: str) -> str:
        return f"{path}, line {lines[ends.index(name) // 2]}"

    words = [name for name in names if not is_number(name)]
    if words and len(words) <= max(1, len(names) // 20) and len(names) > 3:
        _warn(f"{place(words[0])}: {words[0][:40]!r} is no number, so all nodes are taken as names")
    spellings: dict[str, str] = {}
    for name in names:
        if (other := spellings.setdefault(name_key(name).rstrip("."), name)) != name:
            _warn(f"{place(name)}: {name!r} and {other!r} are taken as two nodes")
            break
    return codes, names


def _row_number(text: str, decimal: str) -> float:
    """The whole number that `text` spells, as 7 or 7.0, or else −1. "007" is a name."""
    number = None if re.match(r"0\d", text) else parse_number(text, decimal)
    return number if number is not None and number.is_integer() else -1


def _warn(message: str) -> None:
    warnings.warn(message, SgcWarning, stacklevel=3)
