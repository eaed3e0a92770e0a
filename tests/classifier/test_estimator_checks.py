from sklearn.utils.estimator_checks import parametrize_with_checks

from sgc_cli import SignedGraphClassifier

CONFLICTS = {"check_classifiers_classes": "it uses −1 as a class, which marks unlabelled rows"}


@parametrize_with_checks(
    [SignedGraphClassifier()], expected_failed_checks=lambda _: CONFLICTS, xfail_strict=True
)
def test_scikit_learn_check(estimator, check):
    check(estimator)
