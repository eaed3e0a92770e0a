"""The yardsticks of the speed benchmarks."""

import numpy as np
from sklearn.model_selection import GridSearchCV
from sklearn.svm import SVC

from sgc_cli.arrays import Floats, Integers


def small_svm_search(features: Floats, labels: Integers, jobs: int = 1) -> GridSearchCV:
    """A 3 × 3 grid with 5 folds, on features that are already scaled."""
    grid = {"C": [1, 10, 100], "gamma": np.array([0.1, 1, 10]) / features.shape[1]}
    return GridSearchCV(SVC(), grid, cv=5, n_jobs=jobs).fit(features, labels)
