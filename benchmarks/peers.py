"""The tools that a user would otherwise pick. Each maps (features, labels) to a class per row.

−1 marks an unlabelled row. A peer sees the same noisy labels as the classifier, and no others.
"""

from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import GridSearchCV, KFold, StratifiedKFold
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.semi_supervised import LabelSpreading
from sklearn.svm import SVC

from sgc_cli.arrays import UNLABELLED, Floats, Integers

SCALERS = (StandardScaler, MinMaxScaler)


def folds(labels: Integers, count: int = 5) -> Any:
    """Stratified, unless the labels are too few for that."""
    splitter = StratifiedKFold if np.bincount(labels).max() >= count else KFold
    return splitter(count, shuffle=True, random_state=0)


def small_svm_search(features: Floats, labels: Integers, jobs: int = 1) -> GridSearchCV:
    """The yardstick for time: a 3 × 3 grid with 5 folds, on features that are already scaled."""
    grid = {"C": [1, 10, 100], "gamma": np.array([0.1, 1, 10]) / features.shape[1]}
    return GridSearchCV(SVC(), grid, cv=5, n_jobs=jobs).fit(features, labels)


def tuned_svm(features: Floats, labels: Integers) -> Pipeline:
    """The RBF SVM whose scaling, C and γ do best of 2 × 4 × 4 in 5-fold cross-validation."""
    best_score, best = -1.0, None
    splits = list(folds(labels).split(features, labels))
    for scaler in SCALERS:
        points = scaler().fit_transform(features)
        for gamma in np.array([0.05, 0.3, 2, 12]) / points.var(axis=0).sum():
            for cost in (0.3, 2, 15, 100):
                machine = SVC(C=cost, gamma=gamma)
                score = sum(
                    np.sum(
                        machine.fit(points[fit], labels[fit]).predict(points[held]) == labels[held]
                    )
                    for fit, held in splits
                )
                if score > best_score:
                    best_score, best = score, Pipeline([("scale", scaler()), ("svm", machine)])
    assert best is not None
    return best.fit(features, labels)


def forest() -> RandomForestClassifier:
    return RandomForestClassifier(200, random_state=0)


def label_spreading(features: Floats, labels: Integers) -> Integers:
    """Scaling and α by cross-validation on the given labels, with 10 neighbours."""
    rows = np.flatnonzero(labels != UNLABELLED)
    splits = [rows[held] for _, held in folds(labels[rows]).split(rows, labels[rows])]

    def spread(points: Floats, alpha: float, hidden: Any = ()) -> Integers:
        shown = labels.copy()
        shown[list(hidden)] = UNLABELLED
        model = LabelSpreading(kernel="knn", n_neighbors=10, alpha=alpha, max_iter=100)
        return model.fit(points, shown).transduction_

    settings = [
        (scaler().fit_transform(features), alpha) for scaler in SCALERS for alpha in (0.2, 0.9)
    ]
    scores = [
        sum(np.sum(spread(*setting, held)[held] == labels[held]) for held in splits)
        for setting in settings
    ]
    return spread(*settings[int(np.argmax(scores))])


def laplace_learning(points: Floats, labels: Integers) -> Integers:
    """graphlearning's Laplace learning on its own 10-neighbour graph, with exact neighbours."""
    import graphlearning

    rows = np.flatnonzero(labels != UNLABELLED)
    classes, numbers = np.unique(labels[rows], return_inverse=True)
    neighbours = graphlearning.weightmatrix.knnsearch(points, 11, method="kdtree")
    weights = graphlearning.weightmatrix.knn(None, 10, knn_data=neighbours)
    return classes[graphlearning.ssl.laplace(weights).fit_predict(rows, numbers)]
