"""What a person's checks of some labels say about all the others.

Before the checks, a row with label y has the true class c with chance q_c, and with chance p_c by
its features alone. Bayesian logistic regression on the checked rows corrects that:

    P(c) ∝ q_c · exp(θ · φ(c)),      θ normal, with mean 0

φ says whether c is the label, whether it is a label that the features dispute, log q_c, log p_c,
the class, and the pair of label and class. The regression conditions on all that a choice of rows
by `to_check` or by their doubt looks at, so such a choice does not bias it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, sparse

from sgc_cli.arrays import Floats, Integers, Mask, Sparse
from sgc_cli.classifier.probabilities import softmax

_SPREADS, _CLASS_SPREAD, _PAIR_SPREAD = (0.7, 0.4, 0.3, 0.15), 0.4, 0.6  # tuned, in φ's order
_CORRECTION_SPREAD = 0.2  # tuned: of the entries of A and b
_FLOOR = 3.0  # tuned: the floor is this many times the square of the mean doubt
_LEAST_CHANCE = 0.01  # shared among the classes: no chance is so small that checks cannot lift it
_MOST_PAIRED_CLASSES, _DRAWS, _DRAWN_VALUES = 20, 400, 20_000  # for speed


@dataclass(frozen=True)
class Regression:
    """The rows' logits before the checks, and the normal approximation to the posterior of θ."""

    logits: Floats  # (n_rows, n_classes)
    design: Sparse  # φ, with a row for each row and class
    mode: Floats
    precision: Floats

    @classmethod
    def fit(
        cls, before: Floats, by_features: Floats, labels: Integers, truth: Integers, checked: Mask
    ) -> "Regression":
        """`truth` is read on the checked rows only."""
        n_classes = before.shape[1]
        logits, hints = (np.log(each + _LEAST_CHANCE / n_classes) for each in (before, by_features))
        design = _design(logits, hints, labels)
        seen, wanted = design[np.repeat(checked, n_classes)], np.eye(n_classes)[truth[checked]]

        def chances(theta: Floats) -> Floats:
            return softmax(logits[checked] + (seen @ theta).reshape(-1, n_classes))

        def loss(theta: Floats) -> tuple[float, Floats]:
            found = chances(theta)
            value = theta @ theta / 2 - np.log(found[wanted > 0] + 1e-300).sum()
            return value, theta + seen.T @ (found - wanted).ravel()

        mode = optimize.minimize(loss, np.zeros(design.shape[1]), jac=True, method="L-BFGS-B").x
        weighted = sparse.diags_array(chances(mode).ravel()) @ seen
        means = sparse.kron(sparse.eye_array(len(wanted)), np.ones((1, n_classes))) @ weighted
        precision = (seen.T @ weighted - means.T @ means).toarray() + np.eye(len(mode))
        return cls(logits, design, mode, precision)

    def probabilities(self) -> Floats:
        """P(c) for every row."""
        return softmax(self.logits + (self.design @ self.mode).reshape(self.logits.shape))

    def wrong_counts(self, rows: Integers, labels: Integers) -> Floats:
        """Draws of how many of these rows, in a random order, are not of their `labels`."""
        random, n_classes = np.random.default_rng(0), self.logits.shape[1]
        if not len(part := rows[: max(_DRAWN_VALUES // n_classes, 200)]):
            return np.zeros(1)
        noise = random.normal(size=(len(self.mode), _DRAWS))
        thetas = self.mode[:, None] + linalg.solve_triangular(
            linalg.cholesky(self.precision), noise
        )
        changes = self.design[(part[:, None] * n_classes + np.arange(n_classes)).ravel()] @ thetas
        drawn = softmax(self.logits[part] + changes.T.reshape(_DRAWS, len(part), n_classes))
        wrong = 1 - drawn[:, np.arange(len(part)), labels[: len(part)]]
        # Even at known chances, the count of wrong labels scatters.
        scatter = np.sqrt(len(rows) * (wrong * (1 - wrong)).mean(axis=1))
        counts = len(rows) * wrong.mean(axis=1) + scatter * random.normal(size=_DRAWS)
        return np.asarray(counts.clip(0, len(rows)))


def _design(logits: Floats, hints: Floats, labels: Integers) -> Sparse:
    """Each column is scaled by its spread, so that θ has a standard normal prior."""
    n_rows, n_classes = logits.shape
    own = np.eye(n_classes)[labels]
    disputed = own * (hints.argmax(axis=1) != labels)[:, None]
    dense = np.stack([own, disputed, logits, hints], axis=2).reshape(-1, 4) * _SPREADS
    classes = np.tile(np.arange(n_classes), n_rows)
    parts = [
        sparse.csr_array(dense),
        _CLASS_SPREAD * sparse.eye_array(n_classes, format="csr")[classes],
    ]
    if n_classes <= _MOST_PAIRED_CLASSES:
        pairs = np.repeat(labels, n_classes) * n_classes + classes
        parts.append(_PAIR_SPREAD * sparse.eye_array(n_classes**2, format="csr")[pairs])
    return sparse.csr_array(sparse.hstack(parts, format="csr"))


def fit_correction(by_features: Floats, change: Floats) -> tuple[Floats, Floats]:
    """The matrix A and the bias b with which softmax(log p @ A + b) is p + `change`, on average.

    This carries what the checks showed over to rows without a label. Ridge regression holds A near
    a multiple of the identity.
    """
    n_classes = by_features.shape[1]
    logs = np.log(np.maximum(by_features, 1e-30))
    logs -= logs.mean(axis=1, keepdims=True)
    inputs, identity = np.c_[logs, np.ones(len(logs))], np.eye(n_classes + 1, n_classes)

    def unpack(theta: Floats) -> Floats:
        return np.asarray(
            np.exp(theta[0]) * identity + theta[1:].reshape(identity.shape) * _CORRECTION_SPREAD
        )

    def loss(theta: Floats) -> tuple[float, Floats]:
        found = softmax(inputs @ unpack(theta))
        value = theta @ theta / 2 - np.vdot(by_features + change, np.log(found + 1e-300))
        slope = inputs.T @ (found - by_features - change)
        return value, theta + np.r_[
            np.exp(theta[0]) * np.trace(slope), slope.ravel() * _CORRECTION_SPREAD
        ]

    bounds = [(-4, 1)] + [(None, None)] * identity.size
    start = np.zeros(len(bounds))
    table = unpack(optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds).x)
    return table[:-1] - table[:-1].mean(axis=0), table[-1]


def rows_to_check(doubt: Floats, count: int) -> Integers:
    """A systematic sample along the ranking by doubt, the most doubtful first.

    A row's chance of being drawn grows with doubt + floor. The doubt finds wrong labels. The floor
    spreads the checks over all rows, and is high where many labels are wrong: any check then finds
    some, and their share is hardest to pin down.
    """
    order = np.argsort(-doubt, kind="stable")
    if not 0 < count < len(order):
        return order[:count]
    sizes = doubt[order] + _FLOOR * doubt.mean() ** 2 + 1e-3
    # Rows so heavy that they would be drawn twice are taken for certain.
    left = np.cumsum(sizes[::-1])[::-1]
    certain = int(np.argmax(sizes * (count - np.arange(len(sizes))) < left))
    marks = (np.arange(count - certain) + 0.5) * left[certain] / max(count - certain, 1)
    return order[np.r_[:certain, certain + np.searchsorted(np.cumsum(sizes[certain:]), marks)]]
