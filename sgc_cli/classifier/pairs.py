"""Cannot-link and must-link pairs, as negative and positive edges."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sgc_cli.arrays import Floats, Integers, Mask, Sparse
from sgc_cli.classifier.calibration import softmax
from sgc_cli.classifier.ensemble import Ensemble, Tuned
from sgc_cli.classifier.task import Task
from sgc_cli.classifier.tuning import tune
from sgc_cli.errors import SgcError

_MOST_EDGES = 500  # each is a row of a dense solve; the rest act through `reconcile`
_ROUNDS = 2
_WRONG_PAIR = 1e-3
_SURE = 0.7
_PASSES = 12


@dataclass(frozen=True)
class Pairs:
    """Distinct pairs of row numbers, (n_pairs, 2), and which of them share a class."""

    rows: Integers
    together: Mask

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
        """Probabilities after the paired rows have told each other theirs (belief propagation)."""
        nodes, ends = np.unique(self.rows, return_inverse=True)
        senders, receivers = ends.reshape(-1, 2).T.ravel(), ends.reshape(-1, 2).T[::-1].ravel()
        together = np.tile(self.together, 2)[:, None]
        gather = sparse.csr_array((np.ones(len(senders)), (receivers, np.arange(len(senders)))))
        own = np.log(np.maximum(probabilities[nodes], 1e-12))
        messages = np.zeros((len(senders), own.shape[1]))
        for _ in range(_PASSES):
            # What the sender believes, apart from what the receiver told it.
            belief = softmax(
                (own + gather @ messages)[senders] - np.roll(messages, len(self.rows), 0)
            )
            messages = (messages + np.log(np.where(together, belief, 1 - belief) + _WRONG_PAIR)) / 2
        result = probabilities.copy()
        result[nodes] = softmax(own + gather @ messages)
        return result


def check_pairs(
    cannot_link: ArrayLike | None, must_link: ArrayLike | None, n_rows: int
) -> Pairs | None:
    """The pairs without repeats, or None if there are none."""
    apart, joined = _rows("cannot_link", cannot_link, n_rows), _rows("must_link", must_link, n_rows)
    for row in apart[apart[:, 0] == apart[:, 1], 0][:1]:
        raise SgcError(f"cannot_link pairs row {row} with itself")
    joined = joined[joined[:, 0] != joined[:, 1]]
    rows = np.r_[apart, joined]
    distinct, counts = np.unique(rows, axis=0, return_counts=True)
    for first, second in distinct[counts > 1][:1]:
        raise SgcError(f"rows {first} and {second} are in both cannot_link and must_link")
    return Pairs(rows, np.arange(len(rows)) >= len(apart)) if len(rows) else None


def learn_from_pairs(task: Task, pairs: Pairs, tuned: Tuned) -> tuple[Ensemble, Floats]:
    """The ensemble and each row's probabilities, once settled pairs have served as labels."""
    probabilities = pairs.reconcile(tuned.probabilities(task))
    for _ in range(_ROUNDS):
        wider = _with_inferred_labels(task, pairs, probabilities)
        if len(wider.rows) < 1.05 * len(task.rows):
            break
        tuned, _ = tune(wider)
        probabilities = tuned.probabilities(wider)
        # An inferred label is no evidence for itself, or its pair would be counted twice.
        inferred = ~np.isin(wider.rows, task.rows)
        probabilities[wider.rows[inferred]] = tuned.held_out[inferred]
        probabilities = pairs.reconcile(probabilities)
    return tuned.ensemble, probabilities


def _with_inferred_labels(task: Task, pairs: Pairs, probabilities: Floats) -> Task:
    """The task with labels added for the paired rows whose class is now fairly sure."""
    rows = np.setdiff1d(pairs.rows, task.rows)
    rows = rows[probabilities[rows].max(axis=1) >= _SURE]
    order = np.random.default_rng(0).permutation(len(task.rows) + len(rows))
    return replace(
        task,
        rows=np.r_[task.rows, rows][order],
        labels=np.r_[task.labels, probabilities[rows].argmax(axis=1)][order],
        links=None,
        settings=replace(task.settings, noise_rate=None),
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
    for pair, side in np.argwhere((rows < 0) | (rows >= n_rows))[:1]:
        raise SgcError(
            f"{name}[{pair}] names row {rows[pair, side]:.0f}, but the rows are 0 to {n_rows - 1}"
        )
    return np.unique(np.sort(rows.astype(int), axis=1), axis=0)
