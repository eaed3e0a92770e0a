"""Train, review, label, train again and check, by command and from Python."""

import datetime
import io
import re

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from sgc_cli import SignedGraphClassifier, load_trained, save_model, train, write_report
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.pipeline.reporting.scatter import _place

TRUTH = np.array(["cat", "dog"] * 40)
FLIPPED = 4


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    """Two clear clusters in t.csv, with no id. Half the labels are blank and one is wrong."""
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(0)
    points = random.normal(size=(80, 2)) + 8 * (TRUTH == "dog")[:, None]
    frame = pd.DataFrame(points.round(3), columns=["u", "v"])
    frame["colour"] = random.choice(["red", "=1+1", "<b>x</b>"], 80)
    frame["label"] = [*TRUTH[:40], *[""] * 40]
    frame.loc[FLIPPED, "label"] = "dog"
    frame.to_csv("t.csv", index=False)
    return frame


def rows_of(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def test_the_loop_through_a_workbook(sgc, table):
    table.rename(columns={"label": "pet"})[["pet", "u", "v", "colour"]].to_csv("t.csv", index=False)
    flags = ("--suggest", 5, "--with-columns", "--probabilities")
    first = sgc("train", "t.csv", "--label", "pet", *flags, "-o", "1.xlsx")
    assert "data row 5: given dog, predicted cat" in first.stdout
    assert "Wrote: 1.xlsx" in first.stdout
    book = load_workbook("1.xlsx")
    header, *lines = book["Rows"].iter_rows()
    assert " ".join(cell.value for cell in header) == (
        "pet u v colour prediction confidence rejected given_label label_quality suspect "
        "label_next row probability_cat probability_dog doubtful audit_next novel"
    )
    assert book["Rows"].freeze_panes == "A2"
    rows = [dict(zip((cell.value for cell in header), line, strict=True)) for line in lines]
    assert {row["colour"].data_type for row in rows} == {"s"}
    assert sorted(filter(None, (row["label_next"].value for row in rows))) == [1, 2, 3, 4, 5]
    colours = {}
    for row in rows:
        kind = (row["suspect"].value, bool(row["label_next"].value))
        colours.setdefault(kind, set()).add(row["pet"].fill.fgColor.rgb)
        if any(kind):
            row["pet"].value = str(TRUTH[row["row"].value - 1])
    assert len(colours) == len(set.union(*colours.values())) == 3
    book.save("1.xlsx")

    second = sgc("train", "1.xlsx", *flags, "-o", "2.xlsx", "--model", "m.sgc")
    for part in ("(45 labelled), with 5 features", "Label column: pet", "Suspect labels: 0"):
        assert part in second.stdout
    again = pd.read_excel("2.xlsx")
    assert list(again) == [cell.value for cell in header]
    assert again[["u", "v", "colour"]].to_dict() == table[["u", "v", "colour"]].to_dict()
    new = table.drop(columns="label").assign(pet=TRUTH).to_csv(index=False)
    assert "Error: 0.0% of 80 labelled rows" in sgc("predict", "m.sgc", "-", stdin=new).stderr


def test_the_loop_in_python(table, tmp_path):
    table = table.assign(label=table.label.mask(table.label == "")).set_axis(range(500, 580))
    first = train(table, suggest=5)
    rows = first.table(with_columns=True, probabilities=True)
    pd.testing.assert_frame_equal(rows[list(table)], table)
    assert rows.index[rows.suspect].tolist() == [500 + FLIPPED]
    assert rows.label_next.iloc[first.suggested].tolist() == [1, 2, 3, 4, 5]
    np.testing.assert_allclose(rows.probability_cat + rows.probability_dog, 1)
    edited = (rows.suspect | rows.label_next.notna()).to_numpy()
    rows.loc[edited, "label"] = TRUTH[edited]
    second = train(rows)
    assert second.dataset.feature_names == first.dataset.feature_names
    second.model.save("m.sgc")
    model = load_trained("m.sgc")
    assert model.predict(table).table().prediction.tolist() == TRUTH.tolist()
    assert model.score(table).confusion.to_numpy().tolist() == [[19, 0], [1, 20]]
    with pytest.raises(SgcError, match="no row has a label"):
        model.score(table.drop(columns="label"))


@pytest.mark.parametrize("suffix", ["csv", "tsv", "parquet", "xlsx"])
def test_columns_of_the_user_s_with_our_names_survive_the_round_trip(sgc, table, suffix):
    own = {"confidence": table.u * 2, "far": table.v * 2, "probability_rain": table.u + table.v}
    table.assign(**own, label=table.label.replace("cat", "@cat")).to_csv("t.csv", index=False)
    flags = ("--with-columns", "--probabilities", "--model")
    sgc("train", "t.csv", *flags, "1.sgc", "-o", f"1.{suffix}")
    sgc("train", f"1.{suffix}", *flags, "2.sgc", "-o", "2.csv")
    first, second = (load_trained(f"{n}.sgc").preprocessing for n in (1, 2))
    assert (second.features, second.classes) == (first.features, first.classes)
    assert "sgc_confidence" in pd.read_csv("2.csv")


def test_results_alone_and_labels_in_the_wrong_column_are_named(sgc):
    sgc("train", "t.csv", "-o", "bare.csv")
    assert "--with-columns" in sgc("train", "bare.csv").stderr
    rows = rows_of(sgc("train", "t.csv", "--with-columns"))
    restyled = rows.rename(columns=lambda name: name.replace("_", " ").title())
    assert train(restyled, method="svm-linear").dataset.features.shape == (80, 5)
    rows.loc[70, "given_label"] = "cat"
    assert "type labels there" in sgc("train", "-", stdin=rows.to_csv(index=False)).stderr


def test_values_of_a_text_file_come_back_unchanged(sgc, table, tmp_path):
    odd = {
        "zip": ["00123", "98765"] * 40,
        "price": ["1.50", "NA", "0.30000000000000004", "-2"] * 20,
        "long": ["12345678901234567890", "5"] * 40,
        "flag": ["TRUE", "FALSE"] * 40,
        "note": ["a\x0bb", "#N/A"] * 40,
    }
    table.assign(**odd).to_csv("t.csv", index=False)
    for suffix in ("csv", "xlsx", "parquet"):
        sgc("train", "t.csv", "--method", "svm-linear", "--with-columns", "-o", f"o.{suffix}")
    assert pd.read_csv("o.csv", dtype=str, na_filter=False)[list(odd)].to_dict("list") == odd
    columns = {
        name: cells for name, *cells in load_workbook("o.xlsx")["Rows"].iter_cols(values_only=True)
    }
    assert columns["price"][:4] == [1.5, "NA", 0.1 + 0.2, -2]
    assert columns["note"][:2] == ["a_x000B_b", "#N/A"]
    stored = pd.read_parquet("o.parquet")
    assert stored.price.fillna(9).tolist()[:4] == [1.5, 9, 0.1 + 0.2, -2]
    for name in ("zip", "long", "flag"):
        assert columns[name] == stored[name].tolist() == odd[name]


def test_types_of_a_workbook_and_of_parquet_come_back_unchanged(sgc, table):
    frame = table.assign(
        colour=" red", when=datetime.datetime(2024, 3, 4, 5), on=True, code="12", n=7
    )
    frame.to_excel("t.xlsx", index=False, startrow=2, startcol=1)
    frame.assign(id=2**60 + np.arange(80), axes=[[1.0, 2.0]] * 80).to_parquet("t.parquet")
    for suffix in ("xlsx", "parquet"):
        sgc("train", f"t.{suffix}", "--method", "svm-linear", "--with-columns", "-o", f"o.{suffix}")
    _, row = load_workbook("o.xlsx")["Rows"].iter_rows(max_row=2, values_only=True)
    assert row[: frame.shape[1]] == tuple(frame.iloc[0])
    given = pd.read_parquet("t.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet("o.parquet")[list(given)], given)


@pytest.mark.parametrize("label", ["", "cat", None])
def test_suggestions_before_there_are_two_classes(sgc, table, tmp_path, label):
    frame = table[["u", "v"]]
    if label is not None:
        frame = frame.assign(label=[label] * 3 + [""] * 77)
    flags = ("--suggest", 4, "--with-columns", "--report", "r.html")
    rows = rows_of(sgc("train", "-", *flags, stdin=frame.to_csv(index=False)))
    assert list(rows) == ["u", "v", "label", "label_next", "row"]
    picked = rows.label_next.notna()
    assert picked.sum() == 4 and rows.label[picked].isna().all()
    assert set(TRUTH[picked]) == {"cat", "dog"}
    assert "Rows to label first" in (tmp_path / "r.html").read_text()
    rows["label"] = np.where(picked, TRUTH, "")
    assert train(rows).table().prediction.tolist() == TRUTH.tolist()


def test_a_trusted_label_stays(sgc, table):
    table["checked"] = np.where(np.arange(80) == FLIPPED, "Yes", "")
    result = sgc("train", "-", "--trusted", "checked", stdin=table.to_csv(index=False))
    assert "with 5 features" in result.stderr and "Trusted labels: 1" in result.stderr
    assert rows_of(result).loc[FLIPPED, ["prediction", "suspect"]].tolist() == ["dog", False]
    assert "column 'u': '0.126' does not say" in sgc("train", "t.csv", "--trusted", "u").stderr


def test_scoring_counts_unknown_classes_and_skips_marks(sgc, table):
    table.assign(label=table.label.replace("", "TBD")).to_csv("t.csv", index=False)
    sgc("train", "t.csv", "--unlabelled", "TBD", "--model", "m.sgc")
    new = table[:6].assign(label=["Cat", "dog", "dog", "bird", "TBD", ""])
    result = sgc("predict", "m.sgc", "-", stdin=new.to_csv(index=False))
    assert "Error: 50.0% of 4 labelled rows" in result.stderr
    assert "Recall: dog 50%, cat 100%" in result.stderr
    assert re.search(r"cat +1 +0\n +dog +1 +1\n +\(another class\) +0 +1", result.stderr)


def test_the_page_is_self_contained_and_shows_text_as_typed(table, tmp_path):
    training = train(table.assign(colour="<b>x" + table.colour), suggest=3)
    write_report(training, "r.html")
    page = (tmp_path / "r.html").read_text()
    for part in ("suspects", "next", "confusions", "rejection", "columns"):
        assert f'<h2 id="{part}"' in page
    assert "&lt;b&gt;x" in page and "<b>x" not in page
    assert not re.search(r"<script|<link|src=|http", page)
    assert page.count('class="near"') == 3 * len(training.asked.to_check) and "data row 5<" in page
    ranked = re.findall(r'scope="row">(\w+)<', page.split('id="columns"')[1])
    assert ranked[-1] == "colour"


def test_a_fit_that_cannot_be_checked_says_so():
    rows = pd.DataFrame({"x": [1.0, 2, 9, 8], "label": ["a", None, "b", None]})
    with pytest.warns(SgcWarning, match="could not be checked"):
        assert "Estimated error: unknown" in train(rows).summary()


def test_choices_are_kept_for_verbose(sgc):
    assert "Method:" not in sgc("train", "t.csv").stderr
    assert "Method: sgc-auto (" in sgc("train", "t.csv", "--verbose").stderr


@pytest.mark.parametrize("method", ["sgc-auto", "svm-rbf"])
def test_a_useless_fit_is_a_warning_and_rare_classes_get_their_recall(table, method):
    labels = np.random.default_rng(1).choice(["a", "b"], 80, p=[0.8, 0.2])
    with pytest.warns(SgcWarning, match="no better than always guessing"):
        training = train(table.assign(label=labels), method=method)
    assert re.search(r"Estimated recall .*: b \d+% \(.*\), a \d+% \(", training.summary())


@pytest.mark.parametrize("method", ["sgc-auto", "graph-pos"])
def test_copies_are_counted_and_do_not_vouch_for_each_other(table, method):
    training = train(pd.concat([table, table[:40]]), method=method)
    assert "Copies of another labelled row: 40" in training.summary()
    assert (training.findings.label_quality[[FLIPPED, 80 + FLIPPED]] < 0.5).all()


def test_a_cluster_without_labels_is_offered_as_a_new_class(table):
    strangers = table[40:].assign(u=table.u[40:] % 1 + 60, v=table.v[40:] % 1 - 60)
    assert "These 40 rows may be a new class" in train(pd.concat([table, strangers])).summary()


@pytest.mark.parametrize("method", ["sgc-auto", "svm-linear"])
def test_text_and_a_kept_date_train_save_and_predict(sgc, table, method):
    random = np.random.default_rng(0)
    words = {"cat": ["purr", "mouse", "milk", "claws"], "dog": ["bark", "bone", "leash", "fetch"]}
    text = [" ".join(random.choice(words[pet], 6)) for pet in TRUTH]
    table[["label"]].assign(text=text, seen="2024-01-02").to_csv("t.csv", index=False)
    flags = ("--keep", "seen", "--model", "m.sgc", "--plot", "p.png", "--report", "r.html")
    rows = rows_of(sgc("train", "t.csv", "--method", method, *flags))
    assert (rows.prediction == TRUTH)[40:].all()
    new = "seen,text\n2024-01-02,A bone to fetch and bark at\n,purr for milk and a mouse\n"
    assert rows_of(sgc("predict", "m.sgc", "-", stdin=new)).prediction.tolist() == ["dog", "cat"]


def test_a_file_of_one_text_column_is_not_split_at_spaces(sgc):
    lines = [f"{'we purr ' * (n % 5 + 1)}{n}" for n in range(12)]
    lines += [f"{'they bark ' * (n % 5 + 1)}{n}" for n in range(12)]
    flags = ("--suggest", 2, "--with-columns")
    rows = rows_of(sgc("train", "-", *flags, stdin="\n".join(["text", *lines])))
    assert rows.text.tolist() == lines
    train(rows.assign(label=np.repeat(["cat", "dog"], 12)), method="svm-linear").model.save("m.sgc")
    new = rows_of(sgc("predict", "m.sgc", "-", stdin="text\nthey bark\nwe purr\n"))
    assert new.prediction.tolist() == ["dog", "cat"]


def test_the_plot_of_mixed_data_separates_the_classes(table):
    random = np.random.default_rng(0)
    shop = random.choice(list("abc"), 80)  # in three columns, so it leads the principal components
    frame = table.drop(columns="v").assign(shop=shop, town=shop, region=shop)
    dataset, classes = train(frame, method="svm-linear").dataset, (TRUTH == "dog").astype(int)
    across = _place(dataset, np.arange(80), classes)[0][:, 0]
    assert abs(np.corrcoef(across, classes)[0, 1]) > 0.9


def test_equal_rows_of_a_coarse_table_are_no_copies(table):
    coarse = table.assign(u=table.u // 3, v=table.v // 3)
    assert train(coarse, method="svm-linear").findings.n_copies == 0


@pytest.mark.parametrize("truth", [TRUTH == "dog", np.where(TRUTH == "dog", 10, 2)])
def test_classes_come_back_as_numbers_or_truth_values(table, truth):
    frame = table.assign(label=pd.Series(truth).convert_dtypes()[:40])
    assert (train(frame, method="svm-linear").table().prediction == truth).all()


def test_one_name_like_ours_does_not_make_a_table_ours(table):
    dataset = train(table.rename(columns={"label": "given_label"}), method="svm-linear").dataset
    assert dataset.preprocessing.label == "given_label"


def test_a_frame_in_the_estimator_and_its_file_give_the_same_classes(sgc, table):
    table = table.assign(u=table.u / 4, v=table.u.mask(table.index % 7 == 0) % 1)
    table.to_csv("t.csv", index=False)
    features = table.drop(columns="label")
    model = SignedGraphClassifier().fit(features, table.label)
    rows = rows_of(sgc("train", "t.csv"))
    assert rows.prediction.tolist() == model.transduction_.tolist()
    np.testing.assert_allclose(rows.confidence, model.confidence_, atol=1e-5)
    save_model(model, "m.sgc")
    result = sgc("predict", "m.sgc", "t.csv")
    assert rows_of(result).prediction.tolist() == model.predict(features).tolist()
    assert "of 40 labelled rows" in result.stderr
