"""Belief propagation over signed edges, which learns how far each sign can be trusted.

An edge of sign s joins the classes a and b in proportion to affinity[s, a, b] and to its ends'
degrees: a degree-corrected block model. So a negative edge can mean "not the same class", for any
number of classes.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats, Integers, Mask, Sparse

_DAMPING = 0.3
_LEAST_AFFINITY = 1e-4
# Budget: what the processor's cache holds. The nodes of a strip, and a batch's edges times classes.
_STRIP_NODES, _BATCH_VALUES = 2**15, 2**16
_FEW_CLASSES = 8


@dataclass(frozen=True)
class SignedEdges:
    """Each edge once, the positive ones first.

    Within a sign they are grouped by the strip of nodes that holds their second end. If they came
    sorted by the first, neither end then jumps about in memory, however large the graph is.
    """

    ends: Integers  # (2, n_edges)
    strengths: Floats  # how many edges each counts as
    n_positive: int

    @classmethod
    def of(cls, ends: Integers, positive: Mask, strengths: Floats | None = None) -> "SignedEdges":
        """From (2, n_edges) node numbers in any order."""
        order = np.lexsort((ends[1] // _STRIP_NODES, ~positive))
        strengths = np.ones(len(order)) if strengths is None else strengths[order]
        return cls(ends.take(order, axis=1), strengths.astype(np.float32), int(positive.sum()))

    @classmethod
    def from_matrix(cls, weights: Sparse) -> "SignedEdges":
        """An edge of its sign's median weight counts once, and none counts more than twice."""
        upper = sparse.triu(weights, k=1, format="coo")
        strengths, positive = np.abs(upper.data), upper.data > 0
        for side in (positive, ~positive):
            if side.any():
                strengths[side] = np.minimum(strengths[side] / np.median(strengths[side]), 2)
        return cls.of(np.array([upper.row, upper.col]), positive, strengths)

    @property
    def by_sign(self) -> tuple[slice, slice]:
        """The positive edges and the negative ones."""
        return slice(self.n_positive), slice(self.n_positive, None)

    def batches(self, size: int) -> Iterator[tuple[int, Integers, Floats]]:
        """Up to `size` edges of one sign at a time: 0 if positive or else 1, ends and strengths."""
        for sign, part in enumerate(self.by_sign):
            ends, strengths = self.ends[:, part], self.strengths[part]
            for start in range(0, len(strengths), size):
                yield sign, ends[:, start : start + size], strengths[start : start + size]


@dataclass(frozen=True)
class Trust:
    """What is believed of the edges before any message is passed."""

    affinity: Floats  # (2, n_classes, n_classes): positive, then negative
    conviction: float  # as how many edges that belief counts; infinity keeps it fixed
    tied: bool = True  # only "same class" and "other class" are told apart

    def updated(self, counts: Floats, expected: Floats) -> Floats:
        """The affinity, given edges by sign and classes, and those that chance would give."""
        if np.isinf(self.conviction):
            return self.affinity
        n_classes = len(expected)
        if self.tied:
            same = np.eye(n_classes, dtype=bool)
            counts, expected = counts.copy(), expected.copy()
            for cells in (same, ~same):
                counts[:, cells] = counts[:, cells].mean(axis=1, keepdims=True)
                expected[cells] = expected[cells].mean()
        weight = self.conviction / n_classes**2
        return np.maximum((counts + weight * self.affinity) / (expected + weight), _LEAST_AFFINITY)


def assumed_affinity(edges: SignedEdges, n_classes: int, doubt: float) -> Floats:
    """Positive edges join a class and negative ones part it, each but for these odds."""
    same = np.eye(n_classes)
    shapes = np.array([same + doubt * (1 - same), doubt * same + 1 - same])
    shares = np.array([edges.n_positive, len(edges.strengths) - edges.n_positive])
    shares = shares / max(len(edges.strengths), 1)
    return np.maximum(shapes * (shares / shapes.mean(axis=(1, 2)))[:, None, None], _LEAST_AFFINITY)


class Beliefs:
    """The messages on a graph. Arrays have the classes first, as NumPy is faster that way.

    A message is the log-odds of each class against the first, which therefore needs no row.

    In a `whole` graph the absence of an edge is evidence too, which keeps one class from taking
    every node. A list of pairs says nothing about the pairs that it leaves out.
    """

    def __init__(self, edges: SignedEdges, n_nodes: int, trust: Trust, whole: bool) -> None:
        self.trust, self.whole, self.affinity = trust, whole, trust.affinity
        n_classes = trust.affinity.shape[1]
        self._batches = list(edges.batches(_BATCH_VALUES // n_classes + 1))
        # For each batch: what edge e tells its end j is at [:, j, e].
        self._messages = [
            np.zeros((n_classes - 1, *ends.shape), dtype=np.float32) for _, ends, _ in self._batches
        ]
        # The absent edges add this to every message, times its edge's strength. It is known only
        # after a pass, so it is kept apart.
        self._absence = np.zeros((n_classes - 1, 1), dtype=np.float32)
        self._incoming = np.zeros((n_classes - 1, n_nodes), dtype=np.float32)
        self._degrees = np.zeros(n_nodes, dtype=np.float32)
        for _, ends, strengths in self._batches:
            np.add.at(self._degrees, ends.ravel(), np.tile(strengths, 2))

    def marginals(self, evidence: Floats) -> Floats:
        """(n_classes, n_nodes), given each node's own log-evidence in that shape."""
        result = evidence.copy()
        result[1:] += self._incoming
        return _softmax(result)

    def step(self, evidence: Floats) -> None:
        """Pass a message each way along every edge, and take one EM step on the affinity."""
        affinity, few = self.affinity.astype(np.float32), len(evidence) <= _FEW_CLASSES
        odds = (evidence[1:] - evidence[0]).astype(np.float32, copy=False)
        odds += self._incoming
        self._incoming[:] = 0
        counts, mass = np.zeros(affinity.shape), np.full(len(evidence), 1e-9)
        for (sign, ends, strengths), messages in zip(self._batches, self._messages, strict=True):
            nodes = ends.astype(np.intp).ravel()
            beliefs = self._apart_from_edge(odds, nodes, strengths, messages)
            first, second = beliefs[:, 0], beliefs[:, 1]
            mass += first @ strengths + second @ strengths
            told = np.empty_like(beliefs)
            np.matmul(affinity[sign], second, out=told[:, 0])
            np.matmul(affinity[sign], first, out=told[:, 1])
            first *= strengths / np.einsum("ce,ce->e", first, told[:, 0])
            # BLAS is slow to multiply matrices of a few long rows.
            counts[sign] += np.vecdot(first[:, None], second) if few else first @ second.T
            news = told[1:]
            news /= told[0]
            np.log(news, out=news)
            news *= (1 - _DAMPING) * strengths
            messages *= _DAMPING
            messages += news
            for incoming, each in zip(self._incoming, messages, strict=True):
                np.add.at(incoming, nodes, each.ravel())
        mass /= mass.sum()
        if self.whole:
            rates = affinity.sum(axis=0) @ mass
            self._absence *= _DAMPING
            self._absence -= (1 - _DAMPING) * np.log(rates[1:, None] / rates[0])
            self._incoming += self._absence * self._degrees
        counts *= affinity
        counts = (counts + counts.transpose(0, 2, 1)) / 2
        self.affinity = self.trust.updated(counts, counts.sum() * np.outer(mass, mass))

    def _apart_from_edge(
        self, odds: Floats, nodes: Integers, strengths: Floats, messages: Floats
    ) -> Floats:
        """(n_classes, 2, n_edges): what each end believes, apart from what this edge told it."""
        beliefs = np.empty((len(odds) + 1, *messages.shape[1:]), dtype=np.float32)
        beliefs[0] = 0
        # With any mode but "raise", NumPy writes straight into `out`.
        odds.take(nodes, axis=1, out=beliefs[1:].reshape(len(odds), -1), mode="wrap")
        beliefs[1:] -= messages
        beliefs[1:] -= (self._absence * strengths)[:, None]
        return _softmax(beliefs)


def _softmax(scores: Floats) -> Floats:
    """Over the first axis, in place."""
    scores -= scores.max(axis=0)
    np.exp(scores.clip(-40, 0, out=scores), out=scores)
    scores /= scores.sum(axis=0)
    return scores
