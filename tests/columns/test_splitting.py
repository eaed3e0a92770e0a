import numpy as np
import pytest
from sklearn.model_selection import cross_val_score

from sgc_cli import LabelledKFold, SignedGraphClassifier
from sgc_cli.errors import SgcError

TRUTH = np.arange(60) % 2
X = np.random.default_rng(0).normal(size=(60, 2)) + 10 * TRUTH[:, None]
Y = np.where(np.arange(60) < 18, TRUTH, -1)


@pytest.mark.parametrize("y", [Y, [["a", "b", None][label] for label in Y]])
def test_each_labelled_row_is_tested_once_and_all_others_are_trained_on(y):
    folds = list(LabelledKFold(3).split(X, y))
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(18))
    for train, test in folds:
        assert sorted([*train, *test]) == list(range(60))
        assert np.bincount(TRUTH[test]).tolist() == [3, 3]


def test_a_tested_group_is_not_trained_on():
    groups = np.arange(60) // 2 % 9
    for train, test in LabelledKFold(3).split(X, Y, groups):
        assert (Y[test] >= 0).all() and set(groups[train]) == set(groups) - set(groups[test])


def test_accuracy_counts_no_unlabelled_row():
    model = SignedGraphClassifier()
    scores = cross_val_score(model, X, Y, cv=LabelledKFold(2), scoring="accuracy")
    assert scores.tolist() == [1, 1]


def test_too_few_labels():
    with pytest.raises(SgcError, match="10 folds need"):
        next(LabelledKFold(10).split(X, Y))
