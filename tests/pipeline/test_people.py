"""Checks, votes, groups and honest summaries, through the command."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from sgc_cli import train, write_report
from sgc_cli.errors import SgcError, SgcWarning

TRUTH = np.array(["cat", "dog"] * 40)
OTHER = np.roll(TRUTH, 1)


@pytest.fixture
def points():
    values = np.random.default_rng(0).normal(size=(80, 2)) + 8 * (TRUTH == "dog")[:, None]
    return pd.DataFrame(values.round(3), columns=["u", "v"])


@pytest.fixture
def votes():
    random = np.random.default_rng(1)
    shares = {"ann": 0.05, "bob": 0.1, "cy": 0.45}
    return pd.DataFrame(
        {n: np.where(random.random(80) < s, OTHER, TRUTH) for n, s in shares.items()}
    )


@pytest.fixture
def run(sgc):
    def train_on(frame, *flags):
        result = sgc("train", "-", *flags, stdin=frame.to_csv(index=False))
        rows = pd.read_csv(io.StringIO(result.stdout)) if result.exit_code == 0 else None
        return rows, result.stderr

    return train_on


def test_checked_rows_are_settled_and_never_asked_about(run, points):
    frame = points.assign(label=[*OTHER[:2], *TRUTH[2:60], *[""] * 20], seen="")
    frame.loc[[0, 1, 70], "seen"] = ["Cat", "cat", "cat"]  # overturned, confirmed, and a new label
    flags = ("--checked", "seen", "--to-check", 5, "--with-columns", "--probabilities")
    rows, said = run(frame, *flags)
    assert list(rows)[-5:-1] == ["probability_cat", "probability_dog", "doubtful", "check_next"]
    assert rows.prediction[:2].tolist() == ["cat", "cat"] and rows.suspect[:2].tolist() == [1, 0]
    assert sorted(rows.check_next.dropna()) == [1, 2, 3, 4, 5]
    assert rows.check_next[[0, 1, *range(60, 80)]].isna().all()
    assert "including the 1 found by 2 checks" in said and "(61 labelled), with 2 features" in said
    again, said = run(rows, *flags)
    assert list(again) == list(rows) and "with 2 features" in said


def test_a_column_of_ticks_is_no_column_of_checks(run, points):
    frame = points.assign(label=TRUTH, seen=["x"] + [""] * 79)
    assert "use --trusted" in run(frame, "--checked", "seen")[1]
    with pytest.raises(SgcError, match="name of a column"):
        train(frame, checked=frame.seen)


def test_votes_in_columns_and_in_rows_give_the_same(run, points, votes, tmp_path):
    wide = pd.concat([points, votes], axis=1).assign(id=[f"p{n}" for n in range(80)])
    rows, said = run(wide, "--votes", "ann,bob,cy", "--report", tmp_path / "r.html")
    assert rows.prediction.tolist() == TRUTH.tolist() != rows.given_label.tolist()
    assert re.search(r"first:\n  cy: 80 votes, about [456]\d% right", said)
    assert "that the annotators share" in said and "with 2 features" in said
    assert '"row">cy</th><td>80</td>' in (tmp_path / "r.html").read_text()

    long = wide.melt(["id", "u", "v"], var_name="who", value_name="label")
    long = long.assign(seconds=np.arange(240) % 7, u=long.u.mask(long.who == "ann"))
    again, said = run(long, "--annotator", "who", "--with-columns")
    assert "left out 'seconds': it differs between the rows of one item" in said
    assert again.u.tolist() == points.u.tolist() and again.label.equals(rows.given_label)
    pd.testing.assert_frame_equal(again[list(rows)], rows, atol=1e-4)
    assert "with --id" in run(long.rename(columns={"id": "what"}), "--annotator", "who")[1]
    with pytest.warns(SgcWarning, match="seconds"):
        assert len(train(long, annotator="who").table(with_columns=True)) == 80


def test_minus_one_among_the_votes_is_asked_about(run, points):
    frame = points.assign(a=np.where(TRUTH == "cat", 0, -1), b=np.where(TRUTH == "dog", 1, -1))
    assert "--minus-one" in run(frame, "--votes", "a,b")[1]
    assert "Classes: 0 (40), 1 (40)" in run(frame, "--votes", "a,b", "--minus-one", "unlabelled")[1]


@pytest.mark.parametrize("flag", ["--checked", "--votes", "--annotator", "--group", "--to-check"])
def test_other_methods_refuse_what_they_cannot_use(run, points, flag):
    assert f"takes no {flag}" in run(points.assign(label=TRUTH), "--method", "svm-rbf", flag, 1)[1]
    with pytest.raises(SgcError, match="takes no"):
        train(
            points, method="svm-rbf", **{flag[2:].replace("-", "_"): 1 if "to" in flag[:4] else "u"}
        )


def test_a_repeating_id_is_offered_as_the_group_and_names_no_row(run):
    random, who = np.random.default_rng(0), np.repeat(np.arange(40), 6)
    values = random.normal(size=(40, 4))[who] + 0.2 * random.normal(size=(240, 4))
    labels = np.where(who < 20, random.choice(["ill", "well"], 40)[who], "")
    frame = pd.DataFrame(values, columns=list("abcd")).assign(patient_id=who + 500, label=labels)
    rows, said = run(frame, "--suggest", 2)
    assert "pass --group 'patient_id'" in said and "Label next: data row" in said
    assert rows.row.tolist() == list(range(1, 241))
    said = run(frame, "--group", "patient_id")[1]
    assert "Groups: 40" in said and "repeats" not in said
    assert float(re.search(r"interval [\d.]+% to ([\d.]+)%", said)[1]) > 50  # the labels are random


def test_an_unfair_sample_gets_no_point_estimate(run, tmp_path):
    values = np.random.default_rng(0).normal(size=(240, 2))
    frame = pd.DataFrame(values[np.argsort(values[:, 0])], columns=["tenure", "b"])
    frame["label"] = pd.Series(np.where(frame.b > 0, "leave", "stay")[:60])
    said = run(frame, "--report", tmp_path / "r.html")[1]
    assert "differ in 'tenure'" in said and "no better than" not in said
    for text in (said, (tmp_path / "r.html").read_text()):
        assert "Estimated error: uncertain, because" in text


@pytest.mark.slow
def test_a_rare_class_is_compared_with_guessing_by_its_recall(run):
    values = np.random.default_rng(0).normal(size=(400, 2))
    values[:6] += 9
    said = run(pd.DataFrame(values, columns=["u", "v"]).assign(label=["x"] * 6 + ["ok"] * 394))[1]
    assert "no better than" not in said and "any guess: 50%" in said
    assert re.search(r"x \d+% \(\d+% to \d+%\), ok", said)


def test_labels_that_disagree_with_their_neighbours_get_no_clean_bill(points, tmp_path):
    blurred = points + np.random.default_rng(2).normal(scale=7, size=(80, 2))
    training = train(blurred.assign(label=TRUTH))
    write_report(training, tmp_path / "r.html")
    for text in (training.summary(), (tmp_path / "r.html").read_text()):
        assert float(re.search(r"wrong labels: [\d.]+% to ([\d.]+)%", text)[1]) > 15
        assert "invisible without checks" in text


def test_predict_warns_of_unlike_rows_and_explains_its_score(points):
    model = train(points.assign(label=TRUTH)).model
    with pytest.warns(SgcWarning, match="unlike the training rows.*'u'"):
        prediction = model.predict(points.assign(u=points.u + 9, label=TRUTH))
    assert "wrong label counts against" in prediction.summary()
