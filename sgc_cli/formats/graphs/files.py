"""Signed graphs in files: SciPy's .npz, Matrix Market's .mtx, and edge lists."""

import io
import re
import tokenize
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.io
from scipy import sparse

from sgc_cli.arrays import Sparse
from sgc_cli.columns.table import counted
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.files import atomic_path
from sgc_cli.formats.archive import ZIP_MARKS, reporting_damage, zip_members
from sgc_cli.formats.graphs.edge_lists import EdgeList, read_edge_list, write_edge_list
from sgc_cli.formats.text import decode, read_bytes

FORMAT_VERSION = 1
MAX_NODES = 50_000_000
MAX_WEIGHT = 1e150
SUFFIXES = (".npz", ".mtx", ".csv")
_VERSION_KEY = "sgc_graph_version"
_NUMBER = r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?"
_MTX_VALUES = {"real": _NUMBER, "double": _NUMBER, "integer": r"[+-]?\d++", "pattern": ""}


@dataclass(frozen=True)
class Graph:
    """A symmetric weight matrix with an empty diagonal, and the nodes' names if they have any."""

    weights: Sparse
    names: list[str] | None = None


def read_graph(path: Path | str, encoding: str | None = None) -> Graph:
    """Read a graph. Edges are undirected: one given twice or both ways must have one weight."""
    path = Path(path)
    if path.exists() and not path.is_file():
        raise SgcError(f"{path} is not a regular file; a graph is a .npz, .mtx or .csv file")
    content = read_bytes(path)
    if content.startswith(ZIP_MARKS) or path.suffix.lower() == ".npz":
        edges = _matrix_edges(_read_npz(content, str(path)), str(path), 0)
    elif path.suffix.lower() == ".mtx" or content[:14].lower() == b"%%matrixmarket":
        matrix = _read_mtx(decode(content, str(path), encoding), str(path))
        edges = _matrix_edges(matrix, str(path), 1)
    else:
        edges = read_edge_list(path, encoding)
    return Graph(_undirected(edges, str(path)), edges.names)


def check_graph_path(path: Path) -> None:
    """Refuse a name that says no format, before any work is done."""
    if path.suffix.lower() not in SUFFIXES:
        raise SgcError(f"cannot write a graph to {path}: end its name in {', '.join(SUFFIXES)}")


def write_graph(path: Path | str, weights: Sparse) -> None:
    """Write a symmetric weight matrix atomically, in the format that the suffix names."""
    path, weights = Path(path), sparse.csr_array(weights)
    check_graph_path(path)
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        if path.suffix.lower() == ".csv":
            write_edge_list(file, weights)
        elif path.suffix.lower() == ".mtx":
            scipy.io.mmwrite(file, weights.tocoo(), field="real", symmetry="symmetric")
        else:
            # The keys of scipy.sparse.save_npz, which has no way to add one.
            arrays = {key: getattr(weights, key) for key in ("data", "indices", "indptr", "shape")}
            arrays |= {"format": b"csr", "_is_array": True, _VERSION_KEY: FORMAT_VERSION}
            np.savez_compressed(file, **arrays)


def _read_npz(content: bytes, name: str) -> sparse.sparray:
    if "format.npy" not in zip_members(content, name):
        raise SgcError(f"{name} holds no sparse matrix; save one with scipy.sparse.save_npz")
    # NumPy and SciPy let these escape from arrays with a broken header or of the wrong kind.
    broken = (KeyError, TypeError, IndexError, AttributeError, MemoryError, tokenize.TokenError)
    with reporting_damage(name, *broken), np.load(io.BytesIO(content)) as stored:
        if (version := int(stored.get(_VERSION_KEY, FORMAT_VERSION))) > FORMAT_VERSION:
            raise SgcError(
                f"{name} has graph format {version}, and this sgc reads up to {FORMAT_VERSION}; "
                "upgrade sgc"
            )
        matrix = sparse.load_npz(io.BytesIO(content))
        _check_shape(matrix.shape, name)
        if hasattr(matrix, "indptr"):  # compiled code trusts these arrays blindly
            if (np.diff(matrix.indptr) < 0).any():
                raise ValueError("its row pointers decrease")
            matrix.check_format(full_check=True)
    return matrix


def _read_mtx(text: str, name: str) -> sparse.sparray:
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    banner = next((line for _, line in lines if line), "").lower().split()
    if len(banner) != 5 or banner[0] != "%%matrixmarket" or banner[3] not in _MTX_VALUES:
        raise SgcError(
            f"{name} must start with a line like '%%MatrixMarket matrix coordinate real symmetric'"
        )
    body = [(number, " ".join(line.split())) for number, line in lines if line[:1] not in "%"]
    is_array = banner[2] == "array"
    size = r"\d+ \d+" if is_array else r"\d+ \d+ \d+"
    entry = (("" if is_array else r"\d+ \d+ ") + _MTX_VALUES[banner[3]]).strip()
    # SciPy reads "0,5" as 0 and ignores the rest of the line, so each line is checked first.
    patterns = re.compile(size, re.ASCII), re.compile(entry, re.ASCII)
    for position, (number, line) in enumerate(body):
        if not patterns[position > 0].fullmatch(line):
            what = f"a {banner[3]} entry" if position else "the size of the matrix"
            raise SgcError(f"{name}, line {number}: {line[:40]!r} is not {what}")
    with reporting_damage(name, IndexError):
        n_rows, n_columns, *count = map(int, body[0][1].split())
        _check_shape((n_rows, n_columns), name)
        least = n_rows * (n_rows + 1) // 2 if is_array else count[0]
        if len(body) - 1 < least:
            raise SgcError(f"{name} is cut off: it has {len(body) - 1:,} of {least:,} entries")
        clean = "\n".join(["%%MatrixMarket " + " ".join(banner[1:]), *(t for _, t in body), ""])
        matrix = sparse.coo_array(scipy.io.mmread(io.BytesIO(clean.replace("+", "").encode())))
    return matrix


def _check_shape(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise SgcError(f"{name} is {' × '.join(map(str, shape))}; a weight matrix is square")
    if shape[0] > MAX_NODES:
        raise SgcError(f"{name} has {shape[0]:,} nodes; the limit is {MAX_NODES:,}")


def _matrix_edges(matrix: sparse.sparray, name: str, first_node: int) -> EdgeList:
    if matrix.dtype.kind not in "biuf":
        raise SgcError(f"{name} holds values of type {matrix.dtype}; weights are real numbers")
    entries = sparse.coo_array(matrix.astype(float))
    if first_node == 0:  # in SciPy's formats repeated entries mean their sum
        entries.sum_duplicates()
    entries.eliminate_zeros()
    row, column, values = entries.row, entries.col, entries.data
    if (row == column).any() and np.abs(values).max() < MAX_WEIGHT:
        sums = np.bincount(row, values)
        if np.abs(sums).max() <= 1e-6 * np.abs(values).max():
            raise SgcError(f"{name} is a Laplacian, whose rows sum to 0; pass the weight matrix")
    return EdgeList(entries.shape[0], row, column, values, first_node=first_node)


def _undirected(edges: EdgeList, name: str) -> Sparse:
    weights = edges.weights
    for bad in np.flatnonzero(~(np.abs(weights) < MAX_WEIGHT))[:1]:
        raise SgcError(
            f"{name}: the edge {edges.spell(bad)} has the weight {edges.spell_weight(bad)}; "
            f"weights are finite numbers within ±{MAX_WEIGHT:g}"
        )
    low = np.minimum(edges.sources, edges.targets).astype(np.int64)
    high = np.maximum(edges.sources, edges.targets)
    if n_loops := int(((low == high) & (weights != 0)).sum()):
        message = f"{name}: left out {counted(n_loops, 'self-loop')}, on which no result depends"
        warnings.warn(message, SgcWarning, stacklevel=3)
    keys = low * edges.n_nodes + high
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    # The two halves of a computed matrix may differ by rounding, in single precision too.
    differs = ~np.isclose(weights, weights[firsts][which], rtol=1e-6, atol=0) & (low != high)
    for bad in np.flatnonzero(differs)[:1]:
        raise SgcError(
            f"{name}: the edge {edges.spell(bad)} has two weights, "
            f"{edges.spell_weight(firsts[which[bad]])} and {edges.spell_weight(bad)}; "
            "the graph is undirected, so give each pair of nodes one weight"
        )
    kept = firsts[(low != high)[firsts] & (weights[firsts] != 0)]
    upper = sparse.csr_array((weights[kept], (low[kept], high[kept])), (edges.n_nodes,) * 2)
    return sparse.csr_array(upper + upper.T)
