"""The paper's lower bound on λmin, by Haynsworth's inertia formula In(L) = In(A) + In(L/A).

Take a block A of r nodes, shift the whole matrix until A is positive definite, and go on with the
Schur complement L/A. The shifts add up to a bound, whatever their sizes. Nodes are taken in
breadth-first order, so the complement differs from L only in a window of nodes just behind the
block, and only that window is held as a dense array.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.linalg.lapack import dpotrf
from scipy.sparse.csgraph import breadth_first_order, connected_components

from sgc_cli.arrays import Floats, Integers, Sparse
from sgc_cli.errors import SgcError
from sgc_cli.spectrum.inertia import MAX_FRONT, ROUNDING

_LEAST_SHIFT = 64 * ROUNDING
_SHIFT_ACCURACY = 1.01
# Where block after block needs a shift, one that is just enough leaves the next block no slack.
_REPEAT_MARGIN = 1.3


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


@np.errstate(over="ignore", invalid="ignore")  # divergence gets an error of its own
def haynsworth_bound(laplacian: Sparse, block_size: int, epsilon: float | None, seed: int) -> float:
    """The bound for a Laplacian whose norm is near 1. Without `epsilon`, blocks pick theirs."""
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
        span = slice(by_row.indptr[start], by_row.indptr[end])
        row, column, value = rows[span] - start, columns[span] - start, by_row.data[span]
        width, known = end - start, len(complement)
        window = np.zeros((width, width))
        window[:known, :known] = complement
        new = (row >= known) & (column < width)
        window[row[new], column[new]] = window[column[new], row[new]] = value[new]
        window.flat[known * (width + 1) :: width + 1] += total
        if start + block_size >= n_nodes:
            last = linalg.eigvalsh(window, subset_by_index=(0, 0), check_finite=False)[0]
            return -total + min(0.0, float(last))

        block, coupling = window[:block_size, :block_size], window[:block_size, block_size:]
        rest = window[block_size:, block_size:]
        if epsilon is None:
            beyond = np.bincount(row[column >= width], value[column >= width], width)
            shift = _safe_shift(block, coupling, rest.sum(axis=1) + beyond[block_size:])
            if total > 1000 * _LEAST_SHIFT * len(starts):
                shift *= _REPEAT_MARGIN
            root = linalg.cholesky(_shifted(block, shift), lower=True, check_finite=False)
            whitened = linalg.solve_triangular(root, coupling, lower=True, check_finite=False)
        else:
            shift, whitened = _printed_step(block, coupling, epsilon)
        complement = whitened.T @ whitened
        np.subtract(rest, complement, out=complement)
        complement.flat[:: len(complement) + 1] += shift
        total += shift
        if not total - complement.diagonal().min(initial=0) < 1e100:
            break
    raise SgcError("the Haynsworth recursion diverges: raise epsilon, or leave it unset")


def _shifted(block: Floats, shift: float) -> Floats:
    result = block.copy()
    result.flat[:: len(block) + 1] += shift
    return result


def _printed_step(block: Floats, coupling: Floats, epsilon: float) -> tuple[float, Floats]:
    """The paper's shift s, which leaves the block the eigenvalue ε, and (A + sI)^(−1/2) B."""
    values, vectors = linalg.eigh(block, driver="evd", check_finite=False)
    shift = 0.0
    if values[0] <= ROUNDING:  # the sign of a smaller eigenvalue is noise
        shift, values = epsilon - float(values[0]), values - values[0] + epsilon
    return shift, (vectors / np.sqrt(values)).T @ coupling


def _safe_shift(block: Floats, coupling: Floats, slack: Floats) -> float:
    """Nearly the least s ≥ 0 for which [[A, B], [Bᵀ, diag(slack)]] + sI is positive definite.

    The rest of the matrix is the Laplacian of its own edges plus diag(slack), its row sums.
    Eliminating the block takes Bᵀ(A + sI)⁻¹B from it, which grows like 1/ε. With this shift the
    slack pays for all of that, so no debt is passed on to compound in later blocks.
    """
    coupled = coupling.any(axis=0)
    coupling, slack = coupling[:, coupled], slack[coupled]

    def suffices(shift: float) -> bool:
        if slack.min(initial=np.inf) + shift <= 0:
            return False
        scaled = coupling / np.sqrt(slack + shift)
        return bool(dpotrf((_shifted(block, shift) - scaled @ scaled.T).T, overwrite_a=1)[1] == 0)

    if suffices(_LEAST_SHIFT):
        return 2 * _LEAST_SHIFT
    low = _LEAST_SHIFT
    high = 2 * float(np.linalg.norm(block) + np.linalg.norm(coupling) - slack.min(initial=0)) + low
    while high > _SHIFT_ACCURACY * low:
        middle = float(np.sqrt(low * high))
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return _SHIFT_ACCURACY * high
