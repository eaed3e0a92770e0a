"""The paper's lower bound on λmin, by Haynsworth's inertia formula In(L) = In(A) + In(L/A).

Take a block A of r nodes, shift the whole matrix until A is positive definite, and go on with the
Schur complement L/A. The shifts add up to a bound, whatever their sizes. Nodes are taken in
breadth-first order, so the complement differs from L only in a window of nodes just behind the
block, and only that window is held as a dense array.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from sgc_cli.arrays import Floats, Integers, Sparse
from sgc_cli.errors import SgcError
from sgc_cli.spectrum.inertia import MAX_FRONT, ROUNDING

MODES=1000
MARGIN=0.0


def search_order(laplacian: Sparse, seed: int) -> Integers:
    """The nodes, component by component, each searched breadth-first from a random node."""
    n_nodes = laplacian.shape[0]
    component = connected_components(laplacian, connection="strong")[1]
    shuffled = np.random.default_rng(seed).permutation(n_nodes)
    roots = shuffled[np.unique(component[shuffled], return_index=True)[1]]
    # One search from an extra node that points at every root serves all the components.
    indices = np.r_[laplacian.indices, roots].astype(np.int32)
    pointers = np.r_[laplacian.indptr, len(indices)].astype(np.int32)
    joined = sparse.csr_array((np.ones(len(indices)), indices, pointers), (n_nodes + 1,) * 2)
    order = breadth_first_order(joined, n_nodes, return_predecessors=False)[1:]
    return order[np.argsort(component[order], kind="stable")]


def haynsworth_bound(laplacian: Sparse, block_size: int, epsilon: float | None, seed: int) -> float:
    """The bound for a Laplacian whose norm is near 1. Without `epsilon`, each block picks its own."""
    n_nodes = laplacian.shape[0]
    order = search_order(laplacian, seed)
    position = np.argsort(order)
    by_row = laplacian[order]
    rows = np.repeat(np.arange(n_nodes), np.diff(by_row.indptr))
    columns = position[by_row.indices]
    farthest = np.arange(n_nodes)
    np.maximum.at(farthest, rows, columns)
    starts = np.arange(0, n_nodes, block_size)
    ends = np.maximum.accumulate(np.maximum.reduceat(farthest, starts)) + 1
    if (widest := int((ends - starts).max())) > 2 * MAX_FRONT:
        raise SgcError(
            f"the Haynsworth bound would need a dense Schur complement of {widest:,} nodes "
            f"({8 * widest**2 / 1e9:,.1f} GB); its limit is {2 * MAX_FRONT:,}"
        )

    total = 0.0
    complement: Floats = np.zeros((0, 0))
    for start, end in zip(starts, ends, strict=True):
        known = len(complement)
        window = np.zeros((end - start, end - start))
        window[:known, :known] = complement
        span = slice(by_row.indptr[start + known], by_row.indptr[end])
        inside = columns[span] < end
        row, column = rows[span][inside] - start, columns[span][inside] - start
        window[row, column] = window[column, row] = by_row.data[span][inside]
        fresh = np.arange(known, end - start)
        window[fresh, fresh] += total
        if start + block_size >= n_nodes:
            last = linalg.eigvalsh(window, subset_by_index=(0, 0), check_finite=False)[0]
            total += max(0.0, -last)
        else:
            shift, complement = _eliminate(window, block_size, epsilon)
            total += shift
        if not total < 1e100:
            raise SgcError("the Haynsworth recursion diverges: raise epsilon, or leave it unset")
    return -total


def _eliminate(window: Floats, size: int, epsilon: float | None) -> tuple[float, Floats]:
    block, coupling, rest = window[:size, :size], window[:size, size:], window[size:, size:]
    values, vectors = linalg.eigh(block, driver="evd", check_finite=False)
    modes = vectors.T @ coupling
    if epsilon is None:
        m=modes[:MODES]; v=values[:MODES]
        strength = np.einsum("ij,ij->i", m, m)
        beyond = np.einsum("ij,ij->i", m @ rest, m) / np.maximum(strength, 1e-300)
        needed = (np.sqrt((v - beyond) ** 2 / 4 + strength) - (v + beyond) / 2).max()
        shift = max(0.0, needed + MARGIN*(needed+values[0]) + ROUNDING)
        pivots = values + shift
    elif values[0] <= 0:
        shift, pivots = epsilon - values[0], values - values[0] + epsilon
    else:
        shift, pivots = 0.0, values
    modes /= np.sqrt(pivots)[:, None]
    complement = rest - modes.T @ modes
    complement[np.diag_indices_from(complement)] += shift
    return shift, complement
