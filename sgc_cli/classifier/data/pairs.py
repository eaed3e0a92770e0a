"""Cannot-link and must-link pairs, as negative and positive edges."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sgc_cli.arrays import Floats, Integers, Mask, Sparse
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.formats.graphs.checking import FOLD_ADVICE
from sgc_cli.solve.beliefs import Beliefs, SignedEdges, Trust, assumed_affinity

_MOST_EDGES = 500  # for speed: each is a row of a dense solve; the rest act through `reconcile`
_PASSES = 15  # for speed
_WRONG_PAIR = 1e-3  # pairs are taken as nearly certain,
_CONVICTION = 200.0  # until about this many show that they are less reliable


@dataclass(frozen=True)
class Pairs:
    """Distinct pairs of row numbers, (n_pairs, 2), and which of them share a class."""

    rows: Integers
    together: Mask

    def renumbered(self, places: Integers) -> "Pairs | None":
        """The pairs by new row numbers, without those of a row and its copy."""
        rows = places[self.rows]
        kept = rows[:, 0] != rows[:, 1]
        return Pairs(rows[kept], self.together[kept]) if kept.any() else None

    def edges(self, n_rows: int, n_classes: int) -> Sparse | None:
        """Rows (e_i ∓ e_j), whose squares sum to the pairs' signed Laplacian.

        A negative edge asks for opposite signals, which is right for two classes only; with
        more, cannot-link pairs act through `reconcile` alone.
        """
        kept = np.arange(len(self.rows))
        if n_classes > 2:
            kept = kept[self.together]
        kept = np.random.default_rng(0).permutation(kept)[:_MOST_EDGES]
        if not len(kept):
            return None
        signs = np.c_[np.ones(len(kept)), np.where(self.together[kept], -1.0, 1.0)]
        return sparse.csr_array(
            (signs.ravel(), self.rows[kept].ravel(), 2 * np.arange(len(kept) + 1)),
            shape=(len(kept), n_rows),
        )

    def adjacency(self, n_rows: int) -> Sparse:
        """A symmetric matrix with a 1 for each pair."""
        one_way = sparse.csr_array((np.ones(len(self.rows)), self.rows.T), shape=(n_rows, n_rows))
        return sparse.csr_array(one_way + one_way.T)

    def reconcile(self, probabilities: Floats) -> Floats:
        """Probabilities after the paired rows have told each other theirs."""
        nodes, ends = np.unique(self.rows, return_inverse=True)
        edges = SignedEdges.of(ends.reshape(-1, 2).T, self.together)
        trust = Trust(assumed_affinity(edges, probabilities.shape[1], _WRONG_PAIR), _CONVICTION)
        beliefs = Beliefs(edges, len(nodes), trust, whole=False)
        evidence = np.log(np.maximum(probabilities[nodes].T, 1e-12))
        for _ in range(_PASSES):
            beliefs.step(evidence)
        result = probabilities.copy()
        result[nodes] = beliefs.marginals(evidence).T
        return result


def check_pairs(
    cannot_link: ArrayLike | None, must_link: ArrayLike | None, n_rows: int
) -> Pairs | None:
    """The pairs without repeats, or None if there are none."""
    apart, joined = _rows("cannot_link", cannot_link, n_rows), _rows("must_link", must_link, n_rows)
    if len(loops := apart[apart[:, 0] == apart[:, 1], 0]):
        raise SgcError(f"cannot_link pairs row {loops[0]} with itself")
    joined = joined[joined[:, 0] != joined[:, 1]]
    rows = np.r_[apart, joined]
    distinct, counts = np.unique(rows, axis=0, return_counts=True)
    if (counts > 1).any():
        first, second = distinct[counts.argmax()]
        raise SgcError(f"rows {first} and {second} are in both cannot_link and must_link")
    return Pairs(rows, np.arange(len(rows)) >= len(apart)) if len(rows) else None


def warn_if_renumbered(pairs: Pairs | None, table: Any) -> None:
    """A fold of a frame, or a filtered one, still shows its rows' old numbers in its index."""
    index = np.asarray(table.index) if hasattr(table, "iloc") else np.empty(0)
    if pairs is not None and index.dtype.kind == "i" and (index[pairs.rows] != pairs.rows).any():
        warnings.warn(
            "cannot_link and must_link name rows by their position from 0, but X's index numbers "
            f"them otherwise. If you meant positions, pass X.reset_index(drop=True). {FOLD_ADVICE}",
            SgcWarning,
            stacklevel=3,
        )


def _rows(name: str, pairs: ArrayLike | None, n_rows: int) -> Integers:
    pairs = [] if pairs is None else pairs
    try:
        rows = np.asarray(sorted(pairs) if isinstance(pairs, set) else pairs, dtype=float)
    except (TypeError, ValueError):
        rows = np.zeros(1)
    if not rows.size:
        return np.empty((0, 2), dtype=int)
    if rows.ndim != 2 or rows.shape[1] != 2 or (rows != np.round(rows)).any():
        raise SgcError(f"{name} must hold whole row numbers in the shape (n_pairs, 2)")
    if len(outside := np.argwhere((rows < 0) | (rows >= n_rows))):
        pair, side = outside[0]
        raise SgcError(
            f"{name}[{pair}] names row {rows[pair, side]:.0f}, but the rows are 0 to "
            f"{n_rows - 1}. {FOLD_ADVICE}"
        )
    return np.unique(np.sort(rows.astype(int), axis=1), axis=0)
