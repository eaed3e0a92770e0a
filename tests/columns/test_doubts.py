"""Readings that are allowed, but not made in silence."""

import numpy as np
import pandas as pd
import pytest

from sgc_cli.datasets.load import load_dataset
from sgc_cli.errors import SgcError, SgcWarning

pytestmark = pytest.mark.filterwarnings("error")

SHUFFLED = np.random.default_rng(0).permutation(60)


@pytest.fixture
def load(tmp_path):
    def load(columns, **options):
        table = {"x": np.linspace(0.1, 0.9, 60), "kind": ["a", "b", ""] * 20} | columns
        pd.DataFrame(table).to_csv(tmp_path / "t.csv", index=False)
        return load_dataset(tmp_path / "t.csv", **{"label": "kind"} | options)

    return load


@pytest.mark.parametrize(
    ("name", "numbers"), [("Customer", SHUFFLED + 1000), ("Invoice No.", SHUFFLED * 7919)]
)
def test_numbers_like_ids_are_mentioned_until_a_flag_settles_them(load, name, numbers):
    with pytest.warns(SgcWarning, match="like an id"):
        assert name in load({name: numbers}).feature_names
    assert name in load({name: numbers}, keep=[name]).feature_names
    assert load({name: numbers}, id_column=name).feature_names == ["x"]


@pytest.mark.parametrize("numbers", [SHUFFLED * 7919, SHUFFLED // 2, SHUFFLED + 0.5])
def test_measurements_are_not_taken_for_ids(load, numbers):
    assert load({"income": numbers}).feature_names == ["x", "income"]


@pytest.mark.parametrize("mark", ["-", "None", "unknown"])
def test_a_class_that_may_mean_no_label_is_mentioned(load, mark):
    with pytest.warns(SgcWarning, match="--unlabelled"):
        assert mark in load({"kind": ["a", "b", mark] * 20}).classes
    assert load({"kind": ["a", "b", mark] * 20}, unlabelled=[mark]).classes == ["a", "b"]


@pytest.mark.parametrize("classes", [["-", "+", "0"], ["none", "some"]])
def test_signs_and_one_of_two_classes_are_not_doubted(load, classes):
    assert set(load({"kind": np.resize(classes, 60)}).classes) == set(classes)


@pytest.mark.parametrize("known", [("1", "0"), ("yes", "no")])
@pytest.mark.parametrize("last", [["n", "s"] * 30, ["", *["n", "s"] * 29, "n"]])
def test_a_partly_blank_column_is_offered_as_the_label(load, known, last):
    columns = {"kind": [*known * 9, *[""] * 42], "region": last}
    assert (
        "may be 'kind' (70% blank); say which with --label" in load(columns, label=None).label_doubt
    )
    assert load(columns, label="region").label_doubt is None


@pytest.mark.parametrize(
    ("names", "offered"),
    [
        (("species", "island", "year"), "'year' is taken for the label, but it may be 'species', "),
        (("Class", "Sex", "Survived"), "'Class' is taken for the label, but it may be 'Survived';"),
        (("island", "year", "species"), None),
        (("label", "Sex", "Survived"), None),
    ],
)
def test_a_full_column_that_only_its_place_speaks_for_is_doubted(load, names, offered):
    doubt = load(dict.fromkeys(("kind", *names), SHUFFLED % 3), label=None, drop="kind").label_doubt
    assert offered in doubt if offered else doubt is None


def test_a_partly_blank_last_column_is_not_doubted(load):
    assert load({"x": SHUFFLED % 3}, label=None).label_doubt is None


def test_numbers_with_a_unit_are_mentioned(load):
    with pytest.warns(SgcWarning, match="'60 kg' are measurements"):
        load({"weight": [f"{60 + number % 12} kg" for number in SHUFFLED]})


def test_spreadsheet_errors_never_turn_grades_into_categories(load):
    with pytest.raises(SgcError, match=r"data row 3.*'#DIV/0!' is not a number"):
        load({"grade": [1, 2, "#DIV/0!"] * 20})


def test_cells_with_line_breaks_leave_a_message_on_one_line(load):
    with pytest.raises(SgcError, match="does not look like classes") as caught:
        load({"notes": [f"call\n{number}" for number in SHUFFLED]}, label=None)
    assert "\n" not in str(caught.value)
