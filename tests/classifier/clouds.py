"""Small labelled samples for the tests of the paper's methods."""

import numpy as np


def clouds(seed=0, n_rows=80, n_classes=2, gap=2.5, noise=0.1, n_features=2):
    """Gaussian classes: features, given labels (30% hidden, some flipped) and true classes."""
    generator = np.random.default_rng(seed)
    truth = np.arange(n_rows) % n_classes
    features = generator.standard_normal((n_rows, n_features))
    features[:, 0] += gap * truth
    features[:, 1] += gap * (truth == 1) * (n_classes > 2)
    labels = np.where(generator.random(n_rows) < noise, (truth + 1) % n_classes, truth)
    labels[generator.random(n_rows) < 0.3] = -1
    labels[:n_classes] = truth[:n_classes]
    return features, labels, truth


def signs_of(labels):
    return np.select([labels == 1, labels == 0], [1.0, -1.0])
