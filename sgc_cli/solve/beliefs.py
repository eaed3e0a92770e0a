"""Belief propagation over signed edges, which learns how far each sign can be trusted.

An edge of sign s joins the classes a and b in proportion to affinity[s, a, b] and to its ends'
degrees: a degree-corrected block model. So a negative edge can mean "not the same class", for any
number of classes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats, Integers, Mask, Sparse

_DAMPING = 0.3
_LEAST_AFFINITY = 1e-4


@dataclass(frozen=True)
class SignedEdges:
    """Each edge once, the positive ones first."""

    ends: Integers  # (2, n_edges)
    strengths: Floats  # how many edges each counts as
    n_positive: int

    @classmethod
    def of(cls, ends: Integers, positive: Mask, strengths: Floats | None = None) -> "SignedEdges":
        """From (2, n_edges) node numbers in any order."""
        order = np.argsort(~positive, kind="stable")
        strengths = np.ones(len(order)) if strengths is None else strengths[order]
        return cls(
            np.ascontiguousarray(ends[:, order]), strengths.astype(np.float32), int(positive.sum())
        )

    @classmethod
    def from_matrix(cls, weights: Sparse) -> "SignedEdges":
        """An edge of its sign's median weight counts once, and none counts more than twice."""
        upper = sparse.triu(weights, k=1, format="coo")
        strengths, positive = np.abs(upper.data), upper.data > 0
        for side in (positive, ~positive):
            if side.any():
                strengths[side] = np.minimum(strengths[side] / np.median(strengths[side]), 2)
        return cls.of(np.array([upper.row, upper.col], dtype=np.intp), positive, strengths)

    @property
    def by_sign(self) -> tuple[slice, slice]:
        """The positive edges and the negative ones."""
        return slice(self.n_positive), slice(self.n_positive, None)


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

    In a `whole` graph the absence of an edge is evidence too, which keeps one class from taking
    every node. A list of pairs says nothing about the pairs that it leaves out.
    """

    def __init__(self, edges: SignedEdges, n_nodes: int, trust: Trust, whole: bool) -> None:
        self.edges, self.trust, self.whole, self.affinity = edges, trust, whole, trust.affinity
        n_classes = trust.affinity.shape[1]
        self.incoming = np.zeros((n_classes, n_nodes), dtype=np.float32)
        # The logarithm of what edge e tells its end j is at [:, j, e].
        self._messages = np.zeros((n_classes, *edges.ends.shape), dtype=np.float32)

    def marginals(self, evidence: Floats) -> Floats:
        """(n_classes, n_nodes), given each node's own log-evidence in that shape."""
        return _softmax(evidence + self.incoming)

    def step(self, evidence: Floats) -> None:
        """Pass a message each way along every edge, and take one EM step on the affinity."""
        edges, affinity = self.edges, self.affinity.astype(np.float32)
        # What each end believes, apart from what this edge told it.
        beliefs = (evidence.astype(np.float32) + self.incoming).take(edges.ends, axis=1)
        beliefs -= self._messages
        beliefs = _softmax(beliefs)
        mass = np.einsum("cje,e->c", beliefs, edges.strengths).astype(float) + 1e-9
        mass /= mass.sum()
        counts, told = np.empty(affinity.shape), np.empty_like(beliefs)
        for sign, part in enumerate(edges.by_sign):
            first, second = beliefs[:, 0, part], beliefs[:, 1, part]
            told[:, 0, part], told[:, 1, part] = affinity[sign] @ second, affinity[sign] @ first
            shares = edges.strengths[part] / np.einsum("ce,ce->e", first, told[:, 0, part])
            joint = affinity[sign] * ((first * shares) @ second.T)
            counts[sign] = (joint + joint.T) / 2
        if self.whole:
            told /= (affinity.sum(axis=0) @ mass).astype(np.float32)[:, None, None]
        np.log(told, out=told)
        told *= (1 - _DAMPING) * edges.strengths
        self._messages *= _DAMPING
        self._messages += told
        for incoming, messages in zip(self.incoming, self._messages, strict=True):
            incoming[:] = np.bincount(edges.ends.ravel(), messages.ravel(), len(incoming))
        self.affinity = self.trust.updated(counts, counts.sum() * np.outer(mass, mass))


def _softmax(scores: Floats) -> Floats:
    """Over the first axis, in place."""
    scores -= scores.max(axis=0)
    np.exp(np.maximum(scores, -40, out=scores), out=scores)
    scores /= scores.sum(axis=0)
    return scores
