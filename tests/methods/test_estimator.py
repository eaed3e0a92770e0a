import numpy as np
import pytest
from pydantic import ValidationError
from sklearn.ensemble import RandomForestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import scale
from sklearn.semi_supervised import LabelSpreading

from sgc_cli.errors import SgcError
from sgc_cli.methods.contract import Problem
from sgc_cli.methods.registry import estimator_method
from tests.classifier.clouds import clouds

FEATURES, LABELS, TRUTH = clouds(gap=3)
KNOWN = LABELS >= 0


def run(class_path, features=FEATURES, **options):
    method = estimator_method("row", class_path)
    stored = method.parameters(**options).model_dump_json()
    return method.run(
        Problem(features, LABELS, 2, 7), method.parameters.model_validate_json(stored)
    )


def test_arguments_and_the_trials_seed_reach_the_class():
    forest = RandomForestClassifier(5, random_state=7).fit(FEATURES[KNOWN], LABELS[KNOWN])
    outcome = run("sklearn.ensemble.RandomForestClassifier", n_estimators=5)
    np.testing.assert_array_equal(outcome.predictions, forest.predict(FEATURES))
    np.testing.assert_array_equal(outcome.confidence, forest.predict_proba(FEATURES).max(axis=1))


def test_standardising():
    model = KNeighborsClassifier().fit(scale(FEATURES)[KNOWN], LABELS[KNOWN])
    outcome = run("sklearn.neighbors.KNeighborsClassifier", FEATURES * [1, 1e4], standardise=True)
    np.testing.assert_array_equal(outcome.predictions, model.predict(scale(FEATURES)))


def test_a_semi_supervised_class_gets_the_unlabelled_rows():
    expected = LabelSpreading(gamma=2).fit(FEATURES, LABELS).transduction_
    outcome = run("sklearn.semi_supervised.LabelSpreading", gamma=2)
    np.testing.assert_array_equal(outcome.predictions, expected)


@pytest.mark.parametrize(
    "class_path",
    [
        "sklearn.svm.SVC",
        "sklearn.linear_model.LogisticRegression",
        "sklearn.linear_model.RidgeClassifierCV",
        "sklearn.naive_bayes.GaussianNB",
        "sgc_cli.paper.estimator.PaperClassifier",
    ],
)
def test_classes_run_with_their_defaults(class_path):
    outcome = run(class_path)
    assert (outcome.predictions == TRUTH).mean() > 0.8
    assert ((outcome.confidence >= 0) & (outcome.confidence <= 1)).all()


@pytest.mark.parametrize("options", [{"n_trees": 5}, {"n_estimators": -5}])
def test_a_bad_argument_is_refused_before_any_trial(options):
    method = estimator_method("row", "sklearn.ensemble.RandomForestClassifier")
    with pytest.raises(ValidationError, match=next(iter(options))):
        method.parameters(**options)


@pytest.mark.parametrize(
    "class_path",
    [
        "math.sqrt",
        "SVC",
        ".svm.SVC",
        "sgc_cli.__main__.main",
        "sklearn.datasets.load_iris",
        "sklearn.cluster.KMeans",
        "sklearn.linear_model.Ridge",
        "sklearn.svm.Missing",
        "numpy.ndarray",
    ],
)
def test_anything_but_a_classifier_class_is_refused(class_path):
    with pytest.raises(SgcError, match=class_path):
        estimator_method("row", class_path)
