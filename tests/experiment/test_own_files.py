"""Methods, data and graphs from the user's own files."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

from sgc_cli.errors import SgcError
from sgc_cli.experiment.plan import plan_experiment
from sgc_cli.workers import processes
from tests.experiment.helpers import BAYES, contents, write_config, write_own_method, write_table

GRAPH_METHOD = """
import numpy as np

class Vote:
    def fit(self, X, y, graph=None):
        graph = np.zeros((len(y), len(y))) if graph is None else graph
        self.transduction_ = (graph @ (y == 1) > graph @ (y == 0)).astype(int)
        self.label_quality_ = (self.transduction_ == y).astype(float)
"""
MAKERS = """
import numpy as np, pandas as pd
from sklearn.datasets import load_wine

Y = np.arange(120) % 2
def cliques(): return None, Y, (Y[:, None] == Y) * 1.0
def signs(n): return Y[:n, None] * 1.0, 2 * Y[:n] - 1
def frame(): return pd.DataFrame({"kind": np.where(Y, "a", "b"), "colour": np.where(Y, "x", "y")})
def broken(): return 1 / 0
def odd(): return "words"
"""


def trials(folder):
    return pd.read_csv(folder / "trials.csv")


@pytest.mark.slow
@pytest.mark.parametrize("start", [processes.START_METHOD, "spawn"])
def test_a_class_beside_the_config_runs_on_workers(bench, tmp_path, monkeypatch, start):
    monkeypatch.setattr(processes, "START_METHOD", start)
    config = write_config(tmp_path, methods=[write_own_method(tmp_path), BAYES], trials=2)
    bench(config, out="one")
    bench(config, "--jobs", 2, out="two")
    assert contents(tmp_path / "one") == contents(tmp_path / "two")
    mine, bayes = trials(tmp_path / "two")["error_all"].to_numpy().reshape(2, -1)
    assert np.array_equal(mine, bayes)
    assert tmp_path.name not in (tmp_path / "two/run.json").read_text()


def test_an_edit_to_a_module_beside_the_file_outdates_its_trials(bench, tmp_path):
    config = write_config(tmp_path, methods=[write_own_method(tmp_path), BAYES])
    bench(config)
    write_own_method(tmp_path, flip=1)
    assert "8 reused, 8 outdated" in bench(config).stderr
    mine, bayes = trials(tmp_path / "out")["error_all"].to_numpy().reshape(2, -1)
    assert mine == pytest.approx(1 - bayes, abs=2e-6)


LATE_IMPORTS = """
import sys
from pathlib import Path
sys.path = sys.path + [str(Path(__file__).parent / "lib")]

def data():
    import late_for_data
    return [[n] for n in range(80)], [n // 40 for n in range(80)]

class Late:
    def __init__(self, fail=False):
        import late_for_init
        self.fail = fail
    def fit(self, X, y):
        import late_for_fit
        assert not self.fail
    def predict(self, X):
        import late_from_lib
        return [0] * len(X)
"""


@pytest.mark.parametrize("fail", [False, True])
def test_own_code_imports_at_any_time_and_leaves_the_search_path_as_it_was(
    bench, sgc, tmp_path, fail
):
    (tmp_path / "lib").mkdir()
    for name in ("late_for_data", "late_for_init", "late_for_fit", "lib/late_from_lib"):
        (tmp_path / f"{name}.py").touch()
        sys.modules.pop(name.removeprefix("lib/"), None)
    (tmp_path / "late.py").write_text(LATE_IMPORTS)
    (tmp_path / "unloadable.py").write_text("import sys; sys.path.append('x'); 1 / 0")
    same_list, before = sys.path, list(sys.path)
    method = {"estimator": "late.py:Late", "parameters": {"fail": fail}}
    bench(write_config(tmp_path, data="late.py:data", methods=[method]), status=int(fail))
    assert sys.path is same_list and sys.path == before
    reference = tmp_path / ("unloadable.py:Late" if fail else "late.py:Late")
    assert sgc("train", tmp_path / "points.csv", "--method", reference).exit_code == (
        2 if fail else 0
    )
    assert sys.path is same_list and sys.path == before


def test_train_takes_a_file_and_a_saved_model_runs_it_only_when_told(sgc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "points.csv")
    method = ["--method", write_own_method(tmp_path, flip=1)]
    trained = sgc("train", "points.csv", *method, "--model", "m.sgc")
    predicted = sgc("predict", "m.sgc", "points.csv", *method)
    truth = pd.read_csv("points.csv")["class"]
    for result in (trained, predicted):
        assert result.exit_code == 0, result.output
        assert (pd.read_csv(io.StringIO(result.stdout))["prediction"] != truth).mean() > 0.7

    (tmp_path / "own_method.py").write_text("open('ran', 'w').close()")
    refused = sgc("predict", "m.sgc", "points.csv")
    assert refused.exit_code == 1 and "--method own_method.py:Mine" in refused.stderr
    assert not (tmp_path / "ran").exists()


def test_train_names_the_line_at_which_a_method_fails(sgc, tmp_path):
    write_table(tmp_path / "points.csv")
    (tmp_path / "weak.py").write_text("class Weak:\n    def fit(self, X, y):\n        1 / 0")
    result = sgc("train", tmp_path / "points.csv", "--method", tmp_path / "weak.py:Weak")
    assert result.exit_code == 1 and "weak.py, line 3: ZeroDivisionError" in result.stderr


@pytest.mark.parametrize(
    ("source", "reference", "message"),
    [
        ("", "gone.py:Mine", "there is no Python file .*gone.py"),
        ("", "bad.py", "write .*bad.py:NAME"),
        ("class Other: ...", "bad.py:Mine", "has no Mine; it defines Other"),
        ("def Mine(): ...", "bad.py:Mine", "not a class with a method fit"),
        ("x = 1\nimport absent_one", "bad.py:Mine", "bad.py, line 2: ModuleNotFoundError"),
        ("x = 1\nclass (", "bad.py:Mine", r"SyntaxError: .*bad.py, line 2"),
        ("raise SystemExit(3)", "bad.py:Mine", "line 1: SystemExit"),
        ("class Mine:\n def __init__(self): 1 / 0\n fit = print", "bad.py:Mine", "ZeroDivision"),
    ],
)
def test_a_bad_file_is_named_with_its_line(tmp_path, source, reference, message):
    (tmp_path / "bad.py").write_text(source)
    with pytest.raises(SgcError, match=message):
        plan_experiment(write_config(tmp_path, methods=[reference]))


@pytest.mark.parametrize(
    "data", [{"source": "points.csv", "graph": "edges.csv"}, "make.py:cliques"]
)
def test_a_graph_reaches_the_methods_that_take_one(bench, tmp_path, data):
    (tmp_path / "vote.py").write_text(GRAPH_METHOD)
    (tmp_path / "make.py").write_text(MAKERS)
    edges = [f"{a},{b}" for a in range(120) for b in range(a + 2, 120, 2)]
    (tmp_path / "edges.csv").write_text("\n".join(["source,target", *edges]))
    methods = ["vote.py:Vote", {"name": "blind", "estimator": "vote.py:Vote", "graph": False}]
    bench(write_config(tmp_path, data=data, methods=methods, noise=[0.1]))
    means = trials(tmp_path / "out").groupby("method")[["error_heldout", "flip_auroc"]].mean()
    assert means.loc["Vote"].tolist() == [0, 1]
    assert means.loc["blind", "error_heldout"] > 0.3


@pytest.mark.filterwarnings("ignore:.* has no edge")
def test_another_graph_is_other_data(tmp_path):
    def checksum(edge):
        (tmp_path / "edges.csv").write_text(f"source,target\n0,119\n{edge}")
        config = write_config(tmp_path, data={"source": "points.csv", "graph": "edges.csv"})
        return plan_experiment(config).run.datasets[0].checksum

    assert checksum("1,2") == checksum("2,1") != checksum("1,3")


def test_functions_make_data(tmp_path):
    (tmp_path / "make.py").write_text(MAKERS)
    data = [
        "make.py:load_wine",
        {"source": "make.py:signs", "arguments": {"n": 80}},
        {"source": "make.py:frame", "label": "kind", "name": "words"},
    ]
    found = plan_experiment(write_config(tmp_path, data=data)).run.datasets
    shapes = [(one.name, one.n_rows, one.n_classes) for one in found]
    assert shapes == [("load_wine", 178, 3), ("signs", 80, 2), ("words", 120, 2)]


@pytest.mark.parametrize(
    ("name", "message"), [("broken", "make.py, line 9: ZeroDivisionError"), ("odd", "must return")]
)
def test_a_function_that_makes_no_data_is_named(tmp_path, name, message):
    (tmp_path / "make.py").write_text(MAKERS)
    with pytest.raises(SgcError, match=message):
        plan_experiment(write_config(tmp_path, data=f"make.py:{name}"))


def test_the_shipped_study_runs_in_an_empty_folder(sgc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = sgc("bench", "study", "--trials", 1, "--methods", "Mine,svm-rbf", "-j", 1)
    assert result.exit_code == 0
    assert set(trials(tmp_path / "results/study")["n_labels"]) == {20, 60, 120}
    assert set(pd.read_csv("results/study/ranks.csv")["method"]) == {"Mine", "svm-rbf"}
