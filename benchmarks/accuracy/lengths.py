"""Tables whose rows differ in length, and a peer that knows it."""

import numpy as np
from sklearn.datasets import load_digits
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer


def embeddings(seed=0, n_rows=2000, n_features=96, n_classes=6):
    """Directions around three centres a class, at log-normal lengths."""
    random = np.random.default_rng(seed)
    clusters = random.integers(3 * n_classes, size=n_rows)
    points = 0.45 * random.normal(size=(3 * n_classes, n_features))[clusters] + 1
    points += random.normal(size=points.shape)
    return points * random.lognormal(size=(n_rows, 1)), clusters % n_classes


def counts(seed=0, n_rows=2000, n_words=2000, n_classes=5):
    """Word counts of documents of 10 to 500 words, a fifth of them on their class's topic."""
    random = np.random.default_rng(seed)
    labels, common = random.integers(n_classes, size=n_rows), 1 / np.arange(1, n_words + 1)
    topics = random.dirichlet(np.full(n_words, 0.03), n_classes)
    lengths = np.exp(random.uniform(np.log(10), np.log(500), size=(n_rows, 1)))
    return random.poisson(lengths * (0.8 * common / common.sum() + 0.2 * topics[labels])), labels


def dimmed_digits(seed=0):
    """scikit-learn's digits, each at a random brightness."""
    images, labels = load_digits(return_X_y=True)
    return images * np.random.default_rng(seed).lognormal(size=(len(labels), 1)), labels


class UnitLogistic:
    """Logistic regression on rows of unit length, with a tuned C."""

    def fit(self, X, y):
        grid, folds = {"C": [1, 10, 100, 1000]}, KFold(5, shuffle=True, random_state=0)
        search = GridSearchCV(LogisticRegression(max_iter=500), grid, cv=folds)
        self.model_ = make_pipeline(Normalizer(), search).fit(X, y)
        return self

    def predict(self, X):
        return self.model_.predict(X)
