"""The tools that a user would otherwise pick, as classes that the configs beside this file name.

−1 marks an unlabelled row. A peer sees the same noisy labels as the classifier, and no others.
Nothing of sgc is imported here, so stored trials of the peers outlast changes to the classifier.
"""

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier, kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler, scale
from sklearn.semi_supervised import LabelSpreading
from sklearn.svm import SVC

SCALERS = (StandardScaler, MinMaxScaler)


def folds(labels):
    """Up to five stratified folds; none where the labels are too few to judge anything by."""
    count = min(5, np.bincount(labels).max())
    if count < 3:
        return []
    splits = StratifiedKFold(count, shuffle=True, random_state=0).split(labels, labels)
    return [(fit, held) for fit, held in splits if len(set(labels[fit])) > 1]


class Peer(ClassifierMixin, BaseEstimator):
    """A supervised peer: `choose` gives the model to fit."""

    def fit(self, X, y):
        self.model_ = self.choose(X, y).fit(X, y)
        return self

    def predict(self, X):
        return self.model_.predict(X)


class TunedSvm(Peer):
    """The RBF SVM whose scaling, C and γ do best of 2 × 4 × 4. Without folds, the first stands."""

    def choose(self, X, y):
        best_score, best = -1, None
        splits = folds(y)
        for scaler in SCALERS:
            points = scaler().fit_transform(X)
            for gamma in np.array([0.3, 0.05, 2, 12]) / points.var(axis=0).sum():
                for cost in (2, 0.3, 15, 100):
                    machine = SVC(C=cost, gamma=gamma)
                    score = sum(
                        np.sum(machine.fit(points[fit], y[fit]).predict(points[held]) == y[held])
                        for fit, held in splits
                    )
                    if score > best_score:
                        best_score, best = score, make_pipeline(scaler(), machine)
        return best


class Forest(Peer):
    def choose(self, X, y):
        return RandomForestClassifier(200, random_state=0)


class Neighbours(Peer):
    """The 15 nearest labels, on standardised features; fewer where classes have fewer labels."""

    def choose(self, X, y):
        count = min(15, len(y) // len(set(y)))
        return make_pipeline(StandardScaler(), KNeighborsClassifier(count))


class Cleanlab:
    """Adds cleanlab's label quality to a peer, from its cross-validated probabilities."""

    def fit(self, X, y):
        from cleanlab.rank import get_label_quality_scores

        model = super().fit(X, y).model_
        if not hasattr(model, "predict_proba"):
            model = CalibratedClassifierCV(model, ensemble=False)
        probabilities = cross_val_predict(model, X, y, cv=folds(y), method="predict_proba")
        self.label_quality_ = get_label_quality_scores(y, probabilities)
        return self


class CleanlabSvm(Cleanlab, TunedSvm):
    pass


class CleanlabForest(Cleanlab, Forest):
    pass


class TunedSpreading:
    """LabelSpreading on a given graph or on 10 neighbours, with scaling and α cross-validated."""

    def fit(self, X, y, graph=None):
        rows = np.flatnonzero(y != -1)
        graphs = [graph]
        if graph is None:
            scaled = (scaler().fit_transform(X) for scaler in SCALERS)
            graphs = [kneighbors_graph(points, 10, include_self=True) for points in scaled]

        def spread(weights, alpha, hidden):
            shown = y.copy()
            shown[hidden] = -1
            # At α = 0.99 the default of 30 steps stops far short of convergence.
            model = LabelSpreading(lambda *_: weights.copy(), alpha=alpha, max_iter=1000)
            return model.fit(X, shown).transduction_

        settings = [(weights, alpha) for weights in graphs for alpha in (0.99, 0.9, 0.2)]
        splits = [rows[held] for _, held in folds(y[rows])]
        scores = [
            sum(np.sum(spread(*setting, held)[held] == y[held]) for held in splits)
            for setting in settings
        ]
        self.transduction_ = spread(*settings[np.argmax(scores)], rows[:0])
        return self


class Laplace:
    """graphlearning's Laplace learning, on a given graph or on its own of 10 exact neighbours."""

    def __init__(self, scaled=True):
        self.scaled = scaled

    def learner(self, ssl, weights):
        return ssl.laplace(weights)

    def fit(self, X, y, graph=None):
        from graphlearning import ssl, weightmatrix
        from scipy.sparse import csr_matrix

        if graph is None:
            neighbours = weightmatrix.knnsearch(scale(X) if self.scaled else X, 11, method="kdtree")
            graph = weightmatrix.knn(None, 10, knn_data=neighbours)
        rows = np.flatnonzero(y != -1)
        self.transduction_ = self.learner(ssl, csr_matrix(graph)).fit_predict(rows, y[rows])
        return self


class Poisson(Laplace):
    """Its Poisson learning, which is made for very few labels."""

    def learner(self, ssl, weights):
        return ssl.poisson(weights, solver="gradient_descent")
