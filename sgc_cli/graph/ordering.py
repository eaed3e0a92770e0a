"""An order of a graph's nodes that does not depend on how they were numbered."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sgc_cli.arrays import Floats, Integers, Sparse

_MOST_ROUNDS = 8  # budget: nodes that look alike this far out get much the same answer anyway


def canonical_order(weights: Sparse, marks: Floats) -> Integers:
    """The nodes, sorted by a hash of their row of `marks` and of all that lies around them.

    Each round adds the neighbours' hashes to a node's own (Weisfeiler and Leman's refinement).
    Sums of whole numbers are exact in any order, which those of floats are not.
    """
    keys = np.zeros(len(marks), dtype=np.uint64)
    for column in marks.T:
        keys = _mixed(keys + _bits(column))
    odd = _mixed(_bits(weights.data))
    odd |= 1
    edges = sparse.csr_array((odd, weights.indices, weights.indptr), shape=weights.shape)
    n_kinds = 0
    for _ in range(_MOST_ROUNDS):
        # np.unique fills a hash table, which is far slower once it outgrows the cache.
        previous, n_kinds = n_kinds, 1 + int(np.count_nonzero(np.diff(np.sort(keys))))
        if n_kinds in (previous, len(keys)):
            break
        keys = _mixed(_mixed(keys + edges @ keys) + edges.T @ keys)
    return np.argsort(keys, kind="stable")


def reordered(weights: Sparse, order: Integers) -> Sparse:
    """The graph whose node i is the given one's node order[i]."""
    result = weights[order]
    result.indices = np.argsort(order).astype(result.indices.dtype)[result.indices]
    result.has_sorted_indices = False
    result.sort_indices()
    return result


def _bits(values: Floats) -> NDArray[np.uint64]:
    # Single precision drops the rounding error that the order of a sum leaves.
    return values.astype(np.float32).view(np.uint32).astype(np.uint64)


def _mixed(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """In place. The constants are those of the generator SplitMix64."""
    keys += np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        keys ^= keys >> np.uint64(shift)
        keys *= np.uint64(factor)
    return keys
