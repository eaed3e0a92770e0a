"""scikit-learn's cross-validation: refused where it changes what a fit is told, and only there."""

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict, cross_val_score

from sgc_cli import LabelledKFold
from sgc_cli.errors import SgcError, SgcWarning
from tests.classifier.tables import quick, two_clouds

FEATURES, LABELS, TRUTH = two_clouds(40, 30, gap=8, noise=0, n_features=2)
MODEL, FOLDS = quick(prior="linear"), LabelledKFold(2)
ALL_ROWS = KFold(2, shuffle=True, random_state=0)

pytestmark = pytest.mark.filterwarnings("error::sgc_cli.errors.SgcWarning")


@pytest.mark.parametrize("kind", ["cannot_link", "must_link"])
def test_pairs_of_renumbered_rows_are_refused(kind):
    pairs, strict = {kind: [[0, 1]]}, {"cv": FOLDS, "error_score": "raise"}
    with pytest.raises(SgcError, match="renumbered"):
        cross_val_score(MODEL, FEATURES, LABELS, params=pairs, **strict)
    with pytest.raises(SgcError, match="renumbered"):
        GridSearchCV(MODEL, {"smoothing": [1]}, **strict).fit(FEATURES, LABELS, **pairs)
    with pytest.raises(SgcError, match="renumbered"):
        cross_val_predict(MODEL, FEATURES, LABELS, cv=2, params=pairs)


@pytest.mark.parametrize("values", [[0, 1, -1], [0, 1, np.nan], ["a", "b", ""], ["a", "b", "-1"]])
def test_no_mark_of_an_unlabelled_row_becomes_a_class(values):
    labels = np.array(values)[LABELS]
    with pytest.raises(SgcError, match="into a class"):
        cross_val_predict(MODEL, FEATURES, labels, cv=ALL_ROWS, method="predict_proba")
    found = cross_val_predict(MODEL, FEATURES, labels, cv=ALL_ROWS)
    np.testing.assert_array_equal(found, np.array(values)[TRUTH])


def test_no_class_becomes_the_mark():
    with pytest.raises(SgcError, match="a class into 0"):
        cross_val_predict(quick(unlabelled=0), FEATURES, TRUTH + 1, method="predict_proba")


def test_scoring_rows_without_a_label_draws_a_warning():
    with pytest.warns(SgcWarning, match="LabelledKFold"):
        scores = cross_val_score(MODEL, FEATURES, LABELS, cv=ALL_ROWS, scoring="accuracy")
    assert scores.mean() == pytest.approx(0.75)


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
