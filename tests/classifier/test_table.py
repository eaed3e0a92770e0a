"""DataFrames, gaps and text."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from sgc_cli import SignedGraphClassifier, load_model, save_model
from sgc_cli.errors import SgcError
from tests.classifier.tables import error, first, quick, two_clouds

FEATURES, LABELS, TRUTH = two_clouds(60, 40, noise=0, n_features=3)
GAPS = np.arange(60) % 20 == 7
DAYS = pd.to_timedelta(100 * TRUTH + np.arange(60) % 6, unit="D")
COLUMNS = {
    "integers": pd.Series(TRUTH, dtype="Int64"),
    "floats": pd.Series(TRUTH + 0.5, dtype="Float64"),
    "truth values": pd.Series(TRUTH == 1, dtype="boolean"),
    "strings": pd.Series(np.array(["u", "v"])[TRUTH], dtype="string"),
    "objects": pd.Series(np.array(["u", "v"])[TRUTH], dtype=object),
    "categories": pd.Series(np.array(["u", "v"])[TRUTH], dtype="category"),
    "intervals": pd.Series(pd.cut(TRUTH, 2)),
    "durations": pd.Series(DAYS),
    "dates": pd.Series(pd.Timestamp("2020", tz="UTC") + DAYS),
    "periods": pd.Series(pd.Timestamp("2020") + DAYS).dt.to_period("D"),
}


def linear():
    return quick(prior="linear")


@pytest.mark.parametrize("kind", COLUMNS)
def test_a_column_of_any_type_with_gaps_is_used_and_stored(kind, tmp_path):
    frame = pd.DataFrame({"noise": FEATURES[:, 1], kind: COLUMNS[kind].mask(GAPS)})
    model = linear().fit(frame, LABELS)
    np.testing.assert_array_equal(model.predict(frame)[~GAPS], TRUTH[~GAPS])
    save_model(model, tmp_path / "model.sgc")
    for each in (load_model(tmp_path / "model.sgc"), pickle.loads(pickle.dumps(model))):
        found = each.predict_proba(frame.iloc[47:, ::-1])
        np.testing.assert_allclose(found, model.label_distributions_[47:], atol=1e-9)


@pytest.mark.parametrize("at_fit", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("at_predict", [np.asarray, sparse.csr_array])
def test_a_gap_in_an_array_takes_the_median(at_fit, at_predict):
    gappy, filled = FEATURES.copy(), FEATURES.copy()
    gappy[GAPS, 0], filled[GAPS, 0] = np.nan, np.median(FEATURES[~GAPS, 0])
    expected = linear().fit(filled, LABELS).predict_proba(filled)
    for training in (gappy, filled):
        pipeline = make_pipeline(FunctionTransformer(), linear()).fit(at_fit(training), LABELS)
        np.testing.assert_allclose(pipeline.predict_proba(at_predict(gappy)), expected)
    assert np.isnan(gappy[GAPS, 0]).all()


def test_gaps_and_faults_in_new_rows_of_a_frame_of_numbers():
    frame = pd.DataFrame(FEATURES, columns=["a", "b", "c"])
    model, new = linear().fit(frame, LABELS), frame[:2].astype(object)
    expected = model.predict_proba(frame[:2].assign(b=np.nan))
    for gap in (None, pd.NA):
        np.testing.assert_allclose(model.predict_proba(new.assign(b=gap)), expected)
    with pytest.raises(SgcError, match=r"column 'b' must hold numbers.*tall"):
        model.predict(new.assign(b=[1, "tall"]))
    with pytest.raises(SgcError, match="infinity in column 'c', row 1"):
        model.predict(new.assign(c=[1, np.inf]))
    with pytest.raises(SgcError, match="infinity in column 0, row 0"):
        linear().fit(sparse.csr_array(FEATURES * [np.inf, 1, 1]), LABELS)


def test_a_mixed_frame_gives_the_classes_of_sgc_train(sgc):
    frame = pd.DataFrame({"size": FEATURES[:, 1] + TRUTH, "paid": FEATURES[:, 2] > 0}).round(3)
    frame["size"] = frame["size"].mask(GAPS)
    frame["colour"] = np.where(FEATURES[:, 0] > 1.5, "red", np.array(["blue", None])[GAPS * 1])
    labels = np.array(["no", "yes", None])[LABELS]
    result = sgc("train", "-", stdin=frame.assign(label=labels).to_csv(index=False))
    rows, model = (
        pd.read_csv(io.StringIO(result.stdout)),
        SignedGraphClassifier().fit(frame, labels),
    )
    assert rows["prediction"].tolist() == model.transduction_.tolist()
    np.testing.assert_allclose(rows["confidence"], model.confidence_, atol=1e-3)


def test_a_tiny_table_of_text():
    phrases = ["they bark at the moon", "we purr all day long"]
    frame = pd.DataFrame({"text": [f"{phrases[row % 2]} {row}" for row in range(24)]})
    model = SignedGraphClassifier().fit(frame, ["dog", "cat"] * 12)
    found = model.assess(pd.DataFrame({"text": ["they bark", "we purr"]}))
    assert found.predictions.tolist() == ["dog", "cat"]
    assert found.confidence.min() > 0.8 and not found.far.any()


def test_a_short_text_is_classified_and_one_without_a_known_word_is_rejected():
    random, truth = np.random.default_rng(0), np.arange(100) % 2
    telling = [["good", "great", "fine", "nice"], ["bad", "awful", "poor", "grim"]]
    filler = [f"w{one}{other}" for one in "abcdefgh" for other in "abcdefgh"]
    texts = [
        " ".join([*random.choice(telling[each], 3), *random.choice(filler, 6)]) for each in truth
    ]
    texts[90:] = [telling[each][0] for each in truth[90:]]
    model = SignedGraphClassifier().fit(pd.DataFrame({"text": texts}), first(truth, 60))
    assert error(model, truth) == 0 and not model.rejected_.any()
    found = model.assess(pd.DataFrame({"text": ["nice", "awful poor", "", "zzz", None]}))
    assert found.predictions[:2].tolist() == [0, 1] and found.confidence[2:].max() < 0.55
    assert found.far.tolist() == found.rejected.tolist() == [False, False, True, True, True]
