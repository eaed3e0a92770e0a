"""What holds for every kind of column, in the command and in the estimator alike."""

import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sgc_cli import SignedGraphClassifier, load_dataset, load_model, save_model
from sgc_cli.columns.frames import encode_rows, encode_training
from sgc_cli.columns.kinds.contract import Kind, Values
from sgc_cli.columns.kinds.registry import KINDS
from sgc_cli.columns.preprocessing import Preprocessing
from sgc_cli.errors import SgcWarning
from tests.formats.pictures import fill, picture

ROWS = np.arange(40)
TRUTH = ROWS % 2
LABELS = np.where(ROWS < 20, TRUTH, -1)
SAMPLES = {
    "picture": [picture(row) for row in ROWS],
    "vector": [[row / 7, row % 3, 1.5] for row in range(40)],
    "number": ROWS * 0.37 % 1,
    "date": pd.Timestamp("2024") + pd.to_timedelta(ROWS * 31, unit="h"),
    "text": [f"the parcel {row} came late again" for row in ROWS],
    "category": np.array(["red", "green", "blue"])[ROWS % 3],
    "colour": [f"#ff80{row:02x}" for row in ROWS],
}
AS_FIT = {"label": "none", "keep_sparse": True, "find_text": True}


@pytest.fixture(params=[*KINDS, "colour"])
def kind(request, monkeypatch):
    """Each kind, and the one that docs/development.md shows how to add."""
    if request.param == "colour":
        guide = (Path(__file__).parents[2] / "docs/development.md").read_text(encoding="utf-8")
        code = re.search(r"class Colour.*?(?=```)", guide, re.DOTALL)[0]
        names = {"Kind": Kind, "Values": Values, "np": np, "re": re, "__name__": __name__}
        exec(code, names)
        monkeypatch.setitem(globals(), "Colour", names["Colour"])  # where pickle looks for it
        table = {"colour": names["Colour"], **KINDS}
        for module in ("kinds.registry", "preprocessing"):
            monkeypatch.setattr(f"sgc_cli.columns.{module}.KINDS", table)
    return request.param


def sample(kind):
    return pd.DataFrame({"x": np.cos(ROWS), "it": pd.Series(SAMPLES[kind]).mask(ROWS % 9 == 4)})


def dense(features):
    return features.toarray() if sparse.issparse(features) else features


def fit(frame):
    return SignedGraphClassifier(prior="linear").fit(frame, LABELS)


def test_a_kind_takes_its_column_and_gives_finite_named_features(kind):
    encoded = encode_training(sample(kind))
    feature = encoded.preprocessing.features[1]
    assert feature.kind == kind
    assert len(set(feature.names)) == feature.width == encoded.features.shape[1] - 1
    assert np.isfinite(dense(encoded.features)).all()
    assert np.ptp(dense(encoded.features)[:, 1:], axis=0).any()
    assert (f"{feature.title}: {feature.describe()}" in encoded.notes) == bool(feature.title)


def test_a_stored_rule_encodes_any_rows_as_in_training(kind):
    encoded = encode_training(sample(kind))
    state = encoded.preprocessing
    from_json = Preprocessing.model_validate_json(state.model_dump_json())
    for stored in (from_json, pickle.loads(pickle.dumps(state))):
        assert stored == state
        for rows in ([0], [4], [13, 2, 30]):  # 4 and 13 are gaps
            again = encode_rows(sample(kind).iloc[rows, ::-1], stored)
            np.testing.assert_array_equal(dense(again), dense(encoded.features)[rows])


def test_a_file_a_frame_and_fit_give_the_same_features_and_notes(kind, tmp_path):
    table = sample(kind)
    if kind == "picture":
        fill(tmp_path, {f"{row}.png": content for row, content in table.it.dropna().items()})
        table["it"] = (table.index.to_series().astype(str) + ".png").mask(table.it.isna())
    table.to_csv(tmp_path / "t.csv", index=False)
    encoded = encode_training(sample(kind))
    for source in (tmp_path / "t.csv", sample(kind)):
        dataset = load_dataset(source, keep="it", **AS_FIT)
        np.testing.assert_allclose(dense(dataset.features), dense(encoded.features))
        assert dataset.notes == encoded.notes


def test_a_kind_gives_dense_features_when_asked(kind):
    dataset = load_dataset(sample(kind), label="none", keep="it")
    assert isinstance(dataset.features, np.ndarray)
    assert dataset.features.shape == (40, len(dataset.feature_names))


def test_a_kind_stands_beside_sparse_features(kind):
    alone = encode_training(sample(kind)).features
    beside = encode_training(sample(kind).assign(remark=SAMPLES["text"])).features
    np.testing.assert_array_equal(beside.toarray()[:, : alone.shape[1]], dense(alone))


@pytest.mark.parametrize("beside", [np.cos(ROWS), SAMPLES["category"]])
@pytest.mark.parametrize("gaps", [ROWS < 0, ROWS == 4])
def test_whole_numbers_typed_as_categories_are_one_hot_on_every_path(beside, gaps, tmp_path):
    zones = pd.Series(np.array([10, 20, 70])[ROWS % 3], dtype="category").mask(gaps)
    frame = pd.DataFrame({"zone": zones, "other": beside})
    frame.to_csv(tmp_path / "t.csv", index=False)
    frame.to_parquet(tmp_path / "t.parquet")
    expected = load_dataset(tmp_path / "t.csv", categorical="zone", **AS_FIT)
    assert expected.feature_names[:3] == ["zone=10", "zone=20", "zone=70"]
    for source in (frame, tmp_path / "t.parquet"):
        np.testing.assert_allclose(load_dataset(source, **AS_FIT).features, expected.features)
    np.testing.assert_allclose(encode_rows(frame, fit(frame).preprocessing_), expected.features)


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("grid_id", TRUTH * 7, "id"),
        ("Unnamed: 0", ROWS * 2, "saved index"),
        ("n", ROWS, "row counter"),
        ("who", [f"p{row}" for row in ROWS], "text that seldom repeats"),
        ("tags", [{"a": 1}] * 40, "nested values"),
        ("spare", np.nan, "empty"),
    ],
)
def test_fit_names_each_column_that_it_drops_as_the_command_does(name, values, reason, tmp_path):
    frame = sample("category").assign(**{name: values})
    note = load_dataset(frame, **AS_FIT).notes[0]
    assert note == f"Left out: {name} ({reason})"
    with pytest.warns(SgcWarning, match=re.escape(note)):
        model = fit(frame)
    save_model(model, tmp_path / "model.sgc")
    for each in (model, load_model(tmp_path / "model.sgc"), pickle.loads(pickle.dumps(model))):
        assert each.dropped_columns_ == {name: reason}


def test_the_advice_for_a_dropped_column_works():
    frame = sample("category").assign(grid_id=TRUTH * 7 + ROWS % 3)
    for mended in (frame.astype({"grid_id": "category"}), frame.rename(columns={"grid_id": "g"})):
        with warnings.catch_warnings():
            warnings.simplefilter("error", SgcWarning)
            model = fit(mended)
        assert model.dropped_columns_ == {} and (model.transduction_ == TRUTH).all()
    assert fit(frame[["x", "grid_id"]]).dropped_columns_ == {}
    assert not hasattr(SignedGraphClassifier(), "dropped_columns_")


def test_a_warning_names_flags_only_where_there_are_some():
    frame = pd.DataFrame({"paid": ["yes", "Yes", "no", "no"] * 10})
    with pytest.warns(SgcWarning, match="'Yes'; --exact-spelling"):
        load_dataset(frame, label="none")
    with pytest.warns(SgcWarning, match="took as one value 'yes' = 'Yes'$"):
        encode_training(frame)
