import json

import pytest

from sgc_cli.formats.graphs.files import write_graph
from sgc_cli.report.figures.examples import ladder
from sgc_cli.spectrum import inertia
from sgc_cli.spectrum.bounds import BOUNDS
from tests.spectrum.signed_graphs import random_laplacian


@pytest.fixture(params=["ladder.npz"])
def graph(request, tmp_path):
    write_graph(tmp_path / request.param, ladder((0.1, 0.1, -1, 0.1, 0.1)))
    return tmp_path / request.param


@pytest.mark.parametrize("graph", ["g.npz", "g.mtx", "g.csv"], indirect=True)
def test_json_has_a_number_for_each_bound(sgc, graph):
    bounds = json.loads(sgc("bound", graph, "--block-size", 4, "--json").stdout)
    assert tuple(bounds) == BOUNDS
    assert bounds["exact"] == pytest.approx(-0.8)
    assert bounds["negative_laplacian"] == pytest.approx(bounds["gershgorin"]) == -2
    assert -2 < bounds["haynsworth"] < bounds["certified"] < -0.8


def test_the_table_gives_the_graph_values_and_times(sgc, graph):
    rows = {
        line.split()[0]: line.split() for line in sgc("bound", graph).stdout.split("\n") if line
    }
    assert rows["nodes:"][1] == "10"
    assert float(rows["exact"][1]) == -0.8
    assert all(float(rows[kind][2]) >= 0 for kind in BOUNDS)


def test_a_fixed_epsilon_reaches_the_recursion(sgc, graph):
    flags = ("--only", "haynsworth", "--block-size", 2, "--epsilon", 1e-6, "--json")
    ((kind, value),) = json.loads(sgc("bound", graph, *flags).stdout).items()
    assert kind == "haynsworth"
    assert value < -1000


def test_a_bound_out_of_reach_fails_after_the_others_are_given(sgc, tmp_path, monkeypatch):
    monkeypatch.setattr(inertia, "MAX_FRONT", 5)
    write_graph(tmp_path / "g.csv", -random_laplacian(0, 100, degree=10))
    result = sgc("bound", tmp_path / "g.csv", "--json")
    assert result.exit_code == 1
    assert "would fill in" in result.stderr
    assert set(json.loads(result.stdout)) == set(BOUNDS) - {"certified"}


@pytest.mark.parametrize("flags", [("--block-size", 0), ("--epsilon", "nan"), ("--only", "best")])
def test_wrong_usage(sgc, graph, flags):
    assert sgc("bound", graph, *flags).exit_code == 2


def test_a_missing_file_and_a_folder_are_named(sgc, tmp_path):
    for path in (tmp_path / "absent.npz", tmp_path):
        result = sgc("bound", path)
        assert result.exit_code == 1
        assert str(path) in result.stderr
