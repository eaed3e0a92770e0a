"""Signed block models, beside the spectral method and belief propagation that knows the flip rate.

    python -m benchmarks.accuracy.signed [--trials N] [--seed S] [--set-aside]

Edges join random nodes. They are positive within a class and negative between two, and then a
share of the signs is flipped.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import normalize, scale

from benchmarks.accuracy.running import arguments, measure, show
from sgc_cli import SignedGraphClassifier
from sgc_cli.graph.laplacian import normalised_adjacency


@dataclass(frozen=True)
class Model:
    n_classes: int
    degree: float
    flipped: float
    uneven: bool = False  # class sizes fall from 3 to 1, and degrees follow a power law
    wrong_labels: float = 0.0
    n_nodes: int = 2_000
    n_labels: int = 100

    def __str__(self):
        parts = [f"{self.n_classes} classes, degree {self.degree}, {self.flipped:.0%} flipped"]
        parts += ["uneven"] * self.uneven
        return ", ".join(parts + [f"{self.wrong_labels:.0%} wrong"] * (self.wrong_labels > 0))

    def draw(self, seed):
        random, n_nodes = np.random.default_rng(seed), self.n_nodes
        sizes = np.linspace(3 if self.uneven else 1, 1, self.n_classes)
        truth = random.choice(self.n_classes, n_nodes, p=sizes / sizes.sum())
        pull = random.pareto(2.5, n_nodes) + 0.5 if self.uneven else np.ones(n_nodes)
        ends = random.choice(n_nodes, (int(n_nodes * self.degree / 2), 2), p=pull / pull.sum())
        first, second = np.unique(np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1), axis=0).T
        positive = (truth[first] == truth[second]) ^ (random.random(len(first)) < self.flipped)
        half = sparse.csr_array((2.0 * positive - 1, (first, second)), shape=(n_nodes, n_nodes))
        others = (truth + random.integers(1, self.n_classes, n_nodes)) % self.n_classes
        labels = np.where(random.random(n_nodes) < self.wrong_labels, others, truth)
        labels[self.n_labels :] = -1
        return half + half.T, labels, truth


DEVELOPMENT = [
    Model(2, 8, 0.2),
    Model(3, 12, 0.15),
    Model(5, 20, 0.1),
    Model(8, 40, 0.1),
    Model(3, 12, 0.15, uneven=True),
    Model(5, 24, 0.1, uneven=True, wrong_labels=0.2),
]
SET_ASIDE = [
    Model(2, 16, 0.3, wrong_labels=0.1),
    Model(4, 14, 0.1),
    Model(6, 30, 0.12),
    Model(7, 24, 0.05),
    Model(2, 10, 0.2, uneven=True),
    Model(8, 44, 0.08, uneven=True, wrong_labels=0.1),
]


def spectral(graph, labels):
    """Logistic regression on the leading eigenvectors."""
    adjacency, given = normalised_adjacency(graph), labels >= 0
    vectors = eigsh(adjacency, labels.max(), which="LA", v0=np.ones(len(labels)))[1]
    points = scale(normalize(vectors) if vectors.shape[1] > 1 else np.sign(vectors))
    return LogisticRegression().fit(points[given], labels[given]).predict(points)


def told_the_rates(graph, labels, model):
    """Belief propagation with the true flip rate and share of wrong labels, on equal classes."""
    edges, n_classes = sparse.triu(graph).tocoo(), model.n_classes
    senders, receivers = np.r_[edges.row, edges.col], np.r_[edges.col, edges.row]
    if_same = np.tile(np.where(edges.data > 0, 1 - model.flipped, model.flipped), 2)[:, None]
    gather = sparse.csr_array(
        (np.ones(len(senders)), (receivers, np.arange(len(senders)))), (len(labels), len(senders))
    )
    wrong = model.wrong_labels + 1e-9
    chances = np.where(np.eye(n_classes), 1 - wrong, wrong / (n_classes - 1))
    own = np.where(labels[:, None] >= 0, np.log(chances)[labels], 0)
    messages = np.zeros((len(senders), n_classes))
    for _ in range(40):
        belief = softmax((own + gather @ messages)[senders] - np.roll(messages, edges.nnz, 0), 1)
        told = np.log(if_same * belief + (1 - if_same) * (1 - belief))
        messages = 0.3 * messages + 0.7 * told
    return (own + gather @ messages).argmax(axis=1)


def run(model, seed):
    graph, labels, truth = model.draw(seed)
    predictions = {
        "sgc": SignedGraphClassifier().fit(None, labels, graph=graph).transduction_,
        "spectral": spectral(graph, labels),
        "told the rates": told_the_rates(graph, labels, model),
    }
    errors = {name: np.mean((each != truth)[labels < 0]) for name, each in predictions.items()}
    return [{"data": str(model), **errors}]


if __name__ == "__main__":
    given = arguments(__doc__, trials=2)
    records = measure(run, SET_ASIDE if given.set_aside else DEVELOPMENT, given)
    show("Error on the unlabelled nodes", records)
