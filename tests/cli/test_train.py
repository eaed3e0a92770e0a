import csv
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.make_example import make_example
from sgc_cli import SignedGraphClassifier, save_model
from sgc_cli.classifier.saving import read_bundle, write_bundle
from sgc_cli.methods.registry import METHOD_NAMES

TRUTH = ["cat", "dog"] * 30
FLIPPED = 4


def rows_of(text):
    return pd.read_csv(io.StringIO(text), keep_default_na=False, na_values=[""])


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    """Two clear clusters in t.csv. Half the labels are blank and one is wrong."""
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(0)
    points = random.normal(size=(60, 2)) + 8 * (np.arange(60) % 2)[:, None]
    frame = pd.DataFrame(points.round(3), columns=["u", "v"])
    frame.insert(0, "id", [f"r{row}" for row in range(60)])
    frame["label"] = TRUTH[:30] + [""] * 30
    frame.loc[FLIPPED, "label"] = "dog"
    frame.to_csv("t.csv", index=False)
    return frame


def test_rows_go_to_standard_output_and_the_summary_beside_them(sgc, table):
    result = sgc("train", "t.csv")
    rows = rows_of(result.stdout)
    assert (
        " ".join(rows)
        == "id prediction confidence rejected given_label label_quality suspect doubtful novel"
    )
    assert rows.id.tolist() == table.id.tolist()
    assert rows.prediction.tolist() == TRUTH
    assert rows.given_label.fillna("").tolist() == table.label.tolist()
    assert rows.label_quality.isna().tolist() == (table.label == "").tolist()
    assert rows.label_quality.idxmin() == FLIPPED
    for part in (
        "60 (30 labelled)",
        "Label column: label",
        "id (id)",
        "r4: given dog, predicted cat",
    ):
        assert part in result.stderr


def test_standard_input_gives_what_the_file_gives(sgc, tmp_path):
    to_file = sgc("train", "t.csv", "-o", "new/p.csv")
    assert "Estimated error" in to_file.stdout
    piped = sgc("train", "-", stdin=(tmp_path / "t.csv").read_bytes())
    assert piped.stdout == (tmp_path / "new/p.csv").read_text()


@pytest.mark.slow
def test_shipped_example_is_what_its_script_makes_and_is_learned(sgc):
    example, truth = make_example()
    rows = rows_of(sgc("train", "example").stdout)
    assert rows.given_label.fillna("").tolist() == example.label.tolist()
    assert (rows.prediction != truth).mean() < 0.1


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_every_method_trains_saves_and_predicts(sgc, tmp_path, method):
    rows = rows_of(sgc("train", "t.csv", "--method", method, "--model", "m.sgc").stdout)
    assert (rows.prediction == TRUTH).mean() > 0.85
    assert rows.label_quality[FLIPPED] < 0.5
    (tmp_path / "new.csv").write_text("V;note;U;id\n8,5;x;7,5;far\n0;y;-0,5;near\n")
    new = rows_of(sgc("predict", "m.sgc", "new.csv").stdout)
    assert (new.id.tolist(), new.prediction.tolist()) == (["far", "near"], ["dog", "cat"])


@pytest.mark.slow
def test_saved_model_predicts_the_same_in_a_new_process(sgc):
    sgc("train", "t.csv", "--model", "m.sgc")
    command = [sys.executable, "-m", "sgc_cli", "predict", "m.sgc", "t.csv"]
    fresh = subprocess.run(command, capture_output=True, text=True, check=True)
    assert fresh.stdout == sgc("predict", "m.sgc", "t.csv").stdout


@pytest.mark.parametrize("kind", ["auto", "method"])
def test_model_files_of_version_1_still_predict(sgc, kind):
    model = Path(__file__).parent / "samples" / f"{kind}-version-1.sgc"
    new = "colour,size,id\nred,1.2,p\nblue,8.8,q\nblue,,r\n"
    result = sgc("predict", model, "-", stdin=new)
    rows = rows_of(result.stdout)
    assert rows.id.tolist() == ["p", "q", "r"]
    assert rows.prediction.tolist()[:2] == ["small", "large"]
    assert "Filled 1 missing value" in result.stderr


def test_distant_row_is_marked(sgc):
    sgc("train", "t.csv", "--model", "m.sgc")
    result = sgc("predict", "m.sgc", "-", stdin="u,v\n0,0\n1e6,1e6\n")
    assert rows_of(result.stdout).far.tolist() == [False, True]


@pytest.mark.parametrize("named", [True, False])
def test_model_saved_from_python(sgc, table, named):
    features = table[["u", "v"]]
    model = SignedGraphClassifier().fit(features if named else features.to_numpy(), TRUTH)
    save_model(model, "m.sgc")
    result = sgc("predict", "m.sgc", "-", stdin="u,v\n0,0\n8,8\n")
    assert rows_of(result.stdout).prediction.tolist() == ["cat", "dog"]
    assert "Filled 1 missing" in sgc("predict", "m.sgc", "-", stdin="u,v\n0,\n8,8\n").stderr


@pytest.mark.slow
@pytest.mark.parametrize("method", ["sgc-auto", "svm-linear", "proposed-rej"])
def test_rejection(sgc, method):
    def run(*flags):
        return rows_of(sgc("train", "example", "--method", method, *flags).stdout)

    rows = run("--reject-rate", 0.2)
    assert rows.rejected.mean() == pytest.approx(0.2, abs=0.02)
    assert rows.prediction.notna().all()
    rows = run("--reject-threshold", 0.8)
    assert rows.rejected.tolist() == (rows.confidence < 0.8).tolist()


@pytest.mark.parametrize("flags", [(), ("--method", "graph-pos")])
def test_rows_that_reach_no_label_are_counted_and_rejected(sgc, tmp_path, flags):
    (tmp_path / "c.yaml").write_text("n_neighbors: 1\n" + "" * (not flags))
    text = "x,label\n0,a\n1,b\n100,\n101,\n"
    result = sgc("train", "-", "--config", "c.yaml", *flags, stdin=text)
    assert rows_of(result.stdout).rejected.tolist()[2:] == [True, True]
    assert "Warning: 2 " in result.stderr


def test_formulas_stay_text_and_signs_stay_as_they_are(sgc):
    text = "id,x,label\n=1+1,0,@x\n-1,0.1,@x\nc,5,+\nd,5.1,+\ne,9,-\nf,9.1,-\n"
    rows = list(csv.DictReader(io.StringIO(sgc("train", "-", stdin=text).stdout)))
    assert [row["id"] for row in rows[:2]] == ["'=1+1", "-1"]
    assert [row["given_label"] for row in rows[::2]] == ["'@x", "+", "-"]
    assert {row["prediction"] for row in rows} <= {"'@x", "+", "-"}


def test_pairs_reach_the_classifier(sgc, tmp_path, monkeypatch):
    seen, fit = {}, SignedGraphClassifier.fit
    monkeypatch.setattr(
        SignedGraphClassifier,
        "fit",
        lambda *args, **links: seen.update(links) or fit(*args, **links),
    )
    (tmp_path / "apart.csv").write_text("a,b\nr41,r40\n")
    (tmp_path / "together.csv").write_text("50,52\n")
    result = sgc("train", "t.csv", "--cannot-link", "apart.csv", "--must-link", "together.csv")
    assert (seen["cannot_link"].tolist(), seen["must_link"].tolist()) == ([[40, 41]], [[50, 52]])
    assert "1 pair from apart.csv, by id" in result.stderr
    clash = sgc("train", "t.csv", "--cannot-link", "apart.csv", "--must-link", "apart.csv")
    assert "r40, r41 is in both" in clash.stderr


def test_graph_alone_classifies_a_table_without_features(sgc, tmp_path):
    edges = "source,target,weight\np,q,1\nq,r,1\ns,t,1\nt,u,1\nr,s,-1\n"
    (tmp_path / "g.csv").write_text(edges)
    result = sgc("train", "-", "--graph", "g.csv", stdin="id,label\np,a\nq,\nr,\ns,\nt,\nu,b\n")
    assert "".join(rows_of(result.stdout).prediction) == "aaabbb"


def test_config_sets_parameters_and_flags_win(sgc, tmp_path):
    (tmp_path / "c.yaml").write_text("method: proposed-rej\nmu1: 1e-1\nreject_threshold: 0.9\n")
    result = sgc("train", "t.csv", "--config", "c.yaml", "--reject-rate", 0)
    assert "Method: proposed-rej (mu1 0.1" in result.stderr
    assert not rows_of(result.stdout).rejected.any()


def test_class_weights_in_a_config_go_by_the_class_s_name(sgc, tmp_path):
    text = "x,label\n0,1\n1,1\n2,1\n8,2\n9,2\n10,2\n5,\n"
    for favoured in (1, 2):
        (tmp_path / "c.yaml").write_text(f"class_weight:\n  {favoured}: 50\n")
        result = sgc("train", "-", "--config", "c.yaml", stdin=text)
        assert rows_of(result.stdout).prediction.iloc[-1] == favoured
    assert "the classes are cat, dog" in sgc("train", "t.csv", "--config", "c.yaml").stderr


@pytest.mark.parametrize("suffix", ["png", "svg"])
def test_plot(sgc, tmp_path, suffix):
    sgc("train", "t.csv", "--plot", f"p.{suffix}", "--reject-rate", 0.1)
    content = (tmp_path / f"p.{suffix}").read_bytes()
    assert content.startswith(b"\x89PNG") if suffix == "png" else b"suspect label" in content


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("train absent.csv", 1, "cannot read absent.csv"),
        ("train t.csv -o ./t.csv", 1, "would replace the input"),
        ("train t.csv --config c.yaml --model c.yaml --method svm-rbf", 1, "would replace"),
        ("train t.csv -o p.csv --model p.csv", 1, "two outputs"),
        ("train t.csv -o t.csv/p.csv", 1, "cannot write"),
        ("train t.csv -o p.ods", 2, "written as .xlsx"),
        ("train t.csv --report t.csv", 1, "would replace the input"),
        ("train t.csv --method svm-rbf --suggest 3", 2, "takes no --suggest"),
        ("train t.csv --label none --suggest 3 --model m.sgc", 1, "needs a label column"),
        ("train t.csv --plot p.doc", 2, ".png"),
        ("train t.csv --method graph-poss", 2, "did you mean 'graph-pos'"),
        ("train t.csv --method svm-rbf --class-weight balanced", 2, "takes no"),
        ("train t.csv --reject-rate 0.1 --reject-threshold 0.5", 2, "one number"),
        ("train t.csv --reject-rate nan", 2, "reject-rate"),
        ("train t.csv --delimiter ab", 2, "one character"),
        ("train t.csv --config c.yaml", 1, "line 1: unknown key 'C'"),
        ("train t.csv --unlabelled cat", 1, "only one class, 'dog'"),
        ("train t.csv --unlabelled cat --unlabelled dog", 1, "no labels"),
        ("predict t.csv t.csv", 1, "t.csv"),
    ],
)
def test_refusal_loses_nothing(sgc, tmp_path, arguments, status, message):
    (tmp_path / "c.yaml").write_text("C: 2\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = sgc(*arguments.split())
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("key", ["labels", "features", "settings", "preprocessing"])
def test_damaged_model_is_named(sgc, tmp_path, key):
    sgc("train", "t.csv", "--method", "svm-rbf", "--model", "m.sgc")
    kind, state = read_bundle(tmp_path / "m.sgc")
    write_bundle(tmp_path / "m.sgc", kind, state | {key: np.zeros(3, dtype=int)})
    assert "m.sgc is a damaged model" in sgc("predict", "m.sgc", "t.csv").stderr


def test_a_graph_method_gives_known_rows_their_training_result(sgc, table):
    trained = rows_of(sgc("train", "t.csv", "--method", "graph-pos", "--model", "m.sgc").stdout)
    again = rows_of(sgc("predict", "m.sgc", "-", stdin=table[::-1].to_csv(index=False)).stdout)
    columns = ["id", "prediction", "confidence", "rejected"]
    assert again[columns].to_numpy().tolist() == trained[columns][::-1].to_numpy().tolist()
    copies = rows_of(sgc("predict", "m.sgc", "-", stdin="u,v\n" + "8.1,8.1\n0.1,0.1\n" * 9).stdout)
    assert copies.prediction.tolist() == ["dog", "cat"] * 9
    assert not copies.rejected.any()


@pytest.mark.parametrize(
    ("arguments", "warned"),
    [
        ("train wide.csv --method proposed-hybrid", True),
        ("train wide.csv --method svm-rbf", True),
        ("train wide.csv --method svm-rbf --config c.yaml", False),
        ("train wide.csv --method robustboost", False),
        ("train t.csv --method svm-rbf", False),
        ("build-graph wide.csv -o g.npz", True),
        ("build-graph wide.csv -o g.npz --standardise", False),
    ],
)
def test_a_feature_that_drowns_the_others_is_named(sgc, tmp_path, table, arguments, warned):
    table.assign(v=table.v * 100).to_csv("wide.csv", index=False)
    (tmp_path / "c.yaml").write_text("standardise: true\n")
    result = sgc(*arguments.split())
    assert result.exit_code == 0
    assert ("so 'v' makes up" in result.stderr) == warned


@pytest.mark.parametrize("method", ["sgc-auto", "proposed-rej"])
def test_a_rate_flag_replaces_the_threshold_of_a_config(sgc, tmp_path, method):
    (tmp_path / "c.yaml").write_text("reject_threshold: 0.9\n")
    flags = ("train", "t.csv", "--method", method, "--reject-rate", 0.1)
    result = sgc(*flags, "--config", "c.yaml")
    assert (result.exit_code, result.stdout) == (0, sgc(*flags).stdout)
