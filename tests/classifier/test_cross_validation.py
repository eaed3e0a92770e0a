"""scikit-learn's cross-validation: what cannot fit a fold's rows is refused, and nothing else."""

import threading

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict, cross_val_score

from sgc_cli import LabelledKFold
from sgc_cli.errors import SgcError, SgcWarning
from tests.classifier.tables import quick, two_clouds

FEATURES, LABELS, TRUTH = two_clouds(40, 30, gap=8, noise=0, n_features=2)
MODEL, FOLDS = quick(prior="linear"), LabelledKFold(2)
ALL_ROWS = KFold(2, shuffle=True, random_state=0)

pytestmark = pytest.mark.filterwarnings("error::sgc_cli.errors.SgcWarning")


@pytest.mark.parametrize("backend", ["sequential", "threading"])
@pytest.mark.parametrize(
    "links", [{"cannot_link": [[0, 39]]}, {"must_link": [[0, 38]]}, {"graph": np.ones((40, 40))}]
)
def test_pairs_and_graphs_that_do_not_fit_a_fold_are_refused(links, backend):
    before = set(threading.enumerate())
    with parallel_config(backend, n_jobs=2), pytest.raises(SgcError, match="hide each fold's"):
        cross_val_score(MODEL, FEATURES, LABELS, params=links, cv=FOLDS, error_score="raise")
    # The other fold outlives the error, and would reset the next test's record of warnings.
    for thread in set(threading.enumerate()) - before:
        thread.join(timeout=10)


def test_a_frame_shows_that_its_rows_were_renumbered():
    frame, links = pd.DataFrame(FEATURES), {"cannot_link": [[8, 9]]}
    with pytest.warns(SgcWarning, match="X's index numbers them otherwise"):
        cross_val_score(MODEL, frame, LABELS, params=links, cv=FOLDS)
    clone(MODEL).fit(frame, LABELS, **links)


class Renumbering(BaseEstimator):
    """Its last column numbers the rows, so it can move the pairs along with them."""

    def fit(self, X, y):
        place = {number: at for at, number in enumerate(X[:, -1])}
        self.model_ = clone(MODEL).fit(X[:, :-1], y, cannot_link=[[place[38], place[39]]])
        return self

    def score(self, X, y):
        return self.model_.score(X[:, :-1], y)


def test_a_wrapper_that_renumbers_the_pairs_is_left_alone():
    table = np.c_[FEATURES, np.arange(40)]
    assert cross_val_score(Renumbering(), table, LABELS, cv=FOLDS, error_score="raise").min() == 1


@pytest.mark.parametrize("values", [[0, 1, -1], [0, 1, np.nan], ["a", "b", ""], ["a", "b", "-1"]])
def test_no_mark_of_an_unlabelled_row_is_predicted(values):
    found = cross_val_predict(MODEL, FEATURES, np.array(values)[LABELS], cv=ALL_ROWS)
    np.testing.assert_array_equal(found, np.array(values)[TRUTH])


def test_sound_uses_pass_in_silence():
    everything = [(np.arange(40), np.arange(30))]
    for arguments in [
        {"cv": ALL_ROWS},
        {"cv": FOLDS, "scoring": "accuracy"},
        {"cv": FOLDS, "params": {"must_link": [], "trusted": TRUTH, "sample_weight": TRUTH + 1}},
        {"cv": everything, "params": {"cannot_link": [[30, 31]]}},
    ]:
        assert cross_val_score(MODEL, FEATURES, LABELS, error_score="raise", **arguments).min() == 1
    search = GridSearchCV(MODEL, {"smoothing": [1, 2]}, cv=FOLDS, scoring="f1")
    assert search.fit(FEATURES, LABELS).best_score_ == 1
    for model, labels in ((MODEL, TRUTH), (quick(unlabelled=None), 2 * TRUTH - 1)):
        found = cross_val_predict(model, FEATURES, labels, cv=2, method="predict_proba")
        np.testing.assert_array_equal(found.argmax(axis=1), TRUTH)
