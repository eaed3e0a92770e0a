"""Pictures as a kind of column, from every source and up to the reviewer. No encoder is needed."""

import base64
import io
import re
import shutil
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow
import pytest
from PIL import Image
from pyarrow import parquet

from sgc_cli import SignedGraphClassifier, load_dataset, load_trained, train
from sgc_cli.classifier.data.rows import as_rows
from sgc_cli.classifier.settings import Settings
from sgc_cli.classifier.spaces.pictures import picture_spaces
from sgc_cli.columns import cache, pixels
from sgc_cli.columns.encoders import choice, encoder
from sgc_cli.columns.pictures import Picture
from sgc_cli.errors import SgcError, SgcWarning
from tests.formats.pictures import fill, stripes

N = 24
TRUTH = np.array(["across", "down"])[np.arange(N) % 2]
LABELS = np.where(np.arange(N) < 16, TRUTH, "")
CONTENTS = [stripes(row) for row in range(N)]
NAMES = [f"shots/{row:02}.png" for row in range(N)]


@pytest.fixture
def table(tmp_path, monkeypatch):
    """A CSV with paths, away from the working folder."""
    monkeypatch.chdir(tmp_path)
    fill(tmp_path / "data", dict(zip(NAMES, CONTENTS, strict=True)))
    pd.DataFrame({"photo": NAMES, "label": LABELS}).to_csv("data/t.csv", index=False)
    return tmp_path / "data" / "t.csv"


@pytest.fixture
def folder(tmp_path):
    names = [f"{label or 'unlabelled'}/{row:02}.png" for row, label in enumerate(LABELS)]
    return fill(tmp_path / "photos", dict(zip(names, CONTENTS, strict=True)))


def as_parquet(path, cells):
    parquet.write_table(pyarrow.table({"image": cells, "label": LABELS}), path)
    return path


def test_paths_bytes_and_folders_give_the_same_features(table, folder, tmp_path):
    wanted = load_dataset(table)
    assert wanted.ids == NAMES and wanted.features.shape == (N, 944)
    pairs = [{"bytes": each, "path": "same.png"} for each in CONTENTS]
    for source in (
        as_parquet(tmp_path / "bytes.parquet", CONTENTS),
        as_parquet(tmp_path / "pairs.parquet", pairs),
        as_parquet(table.with_suffix(".parquet"), [{"bytes": None, "path": n} for n in NAMES]),
        pd.DataFrame({"way": LABELS, "image": pairs}),
        pd.DataFrame({"way": LABELS, "image": [table.parent / name for name in NAMES]}),
        pd.DataFrame({"image_id": [f"data\\shots\\{n[6:]}" for n in NAMES], "label": LABELS}),
    ):
        np.testing.assert_array_equal(load_dataset(source).features, wanted.features)
    found = load_dataset(folder)
    rows = [int(name[-6:-4]) for name in found.ids]
    np.testing.assert_array_equal(found.features, wanted.features[rows])


def test_a_model_of_a_table_reads_a_folder_and_the_reverse(table, folder):
    assert train(table).model.score(folder).error == 0
    assert train(folder).model.predict(table).table().prediction.tolist() == list(TRUTH)


def test_the_estimator_takes_a_list_of_paths(table):
    paths = [table.parent / name for name in NAMES]
    model = SignedGraphClassifier().fit(paths, np.where(np.arange(N) < 16, np.arange(N) % 2, -1))
    assert model.predict(paths[-2:]).tolist() == [0, 1]


def test_each_bad_picture_costs_its_row_and_is_named(table):
    frame = pd.read_csv(table)
    frame.loc[20:23, "photo"] = ["gone.png", "https://example.org/a.png", None, "shots/cut.png"]
    frame.to_csv(table, index=False)
    fill(table.parent, {"shots/cut.png": CONTENTS[0][:60]})
    causes = "gone.png (not found), https://example.org/a.png (an address), shots/cut.png (unread"
    with pytest.warns(SgcWarning, match=re.escape(f"no picture in 3 rows: {causes}")):
        found = train(table).table()
    assert found.prediction[:20].tolist() == list(TRUTH[:20])
    assert found.confidence[20:].max() < found.confidence[:20].min()


def test_paths_that_lead_nowhere_are_explained(table, sgc):
    shutil.copy(table, "moved.csv")
    assert "--picture-folder" in sgc("train", "moved.csv", "-o", "out.csv").stderr
    how = "--picture-folder", "data", "-o", "out.csv"
    assert sgc("train", "moved.csv", "--model", "m.sgc", *how).exit_code == 0
    assert "none of its pictures" in sgc("predict", "m.sgc", "moved.csv", "-o", "o.csv").stderr
    assert sgc("predict", "m.sgc", "moved.csv", *how).exit_code == 0
    remote = pd.DataFrame({"url": [f"https://example.org/{n}" for n in NAMES], "label": LABELS})
    with pytest.raises(SgcError, match="never fetched"):
        train(remote)


def test_an_id_is_a_picture_if_it_is_kept_or_the_only_feature(table):
    def features(**options):
        state = load_dataset(table, find_text=True, id_column="photo", **options).preprocessing
        return [feature.column for feature in state.features]

    pd.read_csv(table).assign(size=np.cos(np.arange(N))).to_csv(table, index=False)
    assert features(image_encoder=None) == ["size"]
    assert features(keep="photo") == features(image_encoder="none") == ["photo", "size"]
    assert features(drop="size") == ["photo"]
    assert features(drop="photo", image_encoder="none") == ["size"]


def test_a_path_that_names_the_class_is_no_leak(table, folder):
    paths = sorted(folder.glob("[ad]*/*.png"))
    frame = pd.DataFrame({"photo": paths, "x": np.cos(range(16))})
    assert not train(
        frame.assign(label=[p.parent.name for p in paths])
    ).dataset.preprocessing.left_out


@pytest.mark.parametrize("form", ["paths", "bytes"])
def test_chunks_and_samples_find_the_pictures(table, form, sgc):
    source = table if form == "paths" else as_parquet("t.parquet", CONTENTS)
    how = "--chunk-rows", 5, "--jobs", 1, "--with-columns", "-o", "out.csv"
    for command in (("train", source, "--fit-rows", 18, "--model", "m"), ("predict", "m", source)):
        assert sgc(*command, *how).exit_code == 0
        written = pd.read_csv("out.csv")
        assert written.prediction.tolist() == list(TRUTH)
        assert written.iloc[:, 0].str.fullmatch(r"[\w/-]+\.png").all()


def test_a_folders_output_and_models_keep_the_columns_of_texture(folder, tmp_path):
    train(folder, with_columns=True, output=tmp_path / "out.csv")
    assert list(pd.read_csv(tmp_path / "out.csv"))[943:946] == ["texture 944", "file", "class"]
    # This model is like those of earlier releases.
    train(tmp_path / "out.csv", model=tmp_path / "m.sgc")
    model = load_trained(tmp_path / "m.sgc")
    assert {feature.kind for feature in model.preprocessing.features} == {"number"}
    assert model.score(folder, image_encoder="never/fetched").error == 0


def test_without_the_extra_the_summary_and_the_errors_name_it(folder, monkeypatch):
    monkeypatch.delenv("SGC_IMAGE_ENCODER")
    for module in (choice, encoder):
        monkeypatch.setattr(module, "is_installed", lambda: False)
    assert "sgc-cli[encoders]" in train(folder).summary()
    assert "sgc-cli[encoders]" not in train(folder, image_encoder="none").summary()
    with pytest.raises(SgcError, match=r"some/model.*sgc-cli\[encoders\]"):
        train(folder, image_encoder="some/model")
    with pytest.warns(SgcWarning, match="--text-encoder has no effect"):
        load_dataset(folder, text_encoder="some/model")


def test_the_papers_faces_keep_their_texture(folder, monkeypatch):
    monkeypatch.setenv("SGC_IMAGE_ENCODER", "never/fetched")
    monkeypatch.setenv("SGC_DATA_DIR", str(folder.parent))
    folder.rename(folder.with_name("faces"))
    assert load_dataset("faces").features.shape == (N, 944)


def row_of(jpeg):
    """That of the original which is most like it."""
    shown, *originals = (
        np.asarray(Image.open(io.BytesIO(each)).convert("L"), float) for each in (jpeg, *CONTENTS)
    )
    return np.abs(originals - shown).sum(axis=(1, 2)).argmin()


def test_the_page_shows_each_picture_beside_its_nearest(table):
    training = train(table, suggest=2, to_check=3, report="page.html")
    page = table.parents[1].joinpath("page.html").read_text(encoding="utf-8")
    shown = re.findall(r'<img src="data:image/jpeg;base64,([^"]+)" alt="shots/(\d+)', page)
    rows = np.array([int(row) for _, row in shown]).reshape(-1, 4)
    assert rows[:, 0].tolist() == [*training.asked.to_check, *training.suggested]
    assert (rows[:, 1:] < 16).all() and (rows % 2 == rows[:, :1] % 2).all()
    assert all(row_of(base64.b64decode(jpeg)) == int(row) for jpeg, row in shown)


@pytest.mark.parametrize("form", ["folder", "paths", "bytes"])
def test_each_round_of_a_workbook_shows_the_pictures(table, folder, form, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    source = {"folder": folder, "paths": table}.get(form) or as_parquet("t.parquet", CONTENTS)
    first = train(source, suggest=2, audit=0, with_columns=True, output="out/1.xlsx")
    book = openpyxl.load_workbook("out/1.xlsx")
    assert book["Rows"].max_column < 20
    book["Review"].cell(book["Review"].max_row, 2).value = first.table().prediction[
        first.suggested[-1]
    ]
    book.save("out/1.xlsx")
    if form == "folder":  # It has been sent to someone else.
        folder.rename(tmp_path / "out" / folder.name)
    with warnings.catch_warnings():
        warnings.simplefilter("error", SgcWarning)
        second = train("out/1.xlsx", output="out/2.xlsx")
    np.testing.assert_array_equal(second.dataset.features, first.dataset.features)
    assert np.count_nonzero(second.dataset.labels >= 0) == 17
    images = openpyxl.load_workbook("out/2.xlsx")["Review"]._images
    asked = [*second.asked.to_check, *second.suggested]
    assert [image.anchor._from.row for image in images] == list(range(2, 2 + len(asked)))
    wanted = [int(second.dataset.ids[row][-6:-4]) for row in asked] if form == "folder" else asked
    assert [row_of(image._data()) for image in images] == wanted


def test_a_reviewer_is_not_shown_vectors(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    vectors = [[row % 2, row / 7, 1.5] for row in range(N)]
    frame = pd.DataFrame({"e": vectors, "size": np.cos(np.arange(N)), "label": LABELS})
    assert train(frame, with_columns=True, output=tmp_path / "r.xlsx").main_columns == ["size"]
    columns = openpyxl.load_workbook(tmp_path / "r.xlsx")["Rows"].column_dimensions
    assert (columns["A"].hidden, columns["B"].hidden) == (True, False)


def test_an_interrupted_run_goes_on():
    def compute(items, stop=None):
        for position, item in enumerate(items):
            if item == stop:
                raise KeyboardInterrupt
            computed.append(item)
            yield position, [item] if item else []

    computed, items, keys = [], [0, 1, 2, 3, 1, 9], ["a", "b", "c", "d", "b", None]
    with pytest.raises(KeyboardInterrupt):
        cache.cached_vectors("r", items, keys, lambda some: compute(some, stop=2), None)
    found = cache.cached_vectors("r", items, keys, compute, None)
    np.testing.assert_array_equal(found[:, 0], [np.nan, 1, 2, 3, 1, np.nan])
    assert computed == [0, 1, 2, 3]


@pytest.mark.parametrize("size", [(4000, 3000), (2, 9000), (1, 1)])
@pytest.mark.parametrize("mode", ["RGB", "CMYK", "L"])
def test_a_picture_is_small_before_an_encoder_sees_it(size, mode):
    file = io.BytesIO()
    Image.new(mode, size).save(file, "JPEG")
    image = pixels.in_colour(pixels.decode(Picture.at("a", file.getvalue()), 100), 100)
    assert image.mode == "RGB" and max(image.size) <= 4 * min(image.size) <= 400


def test_pictures_do_not_drown_a_column_beside_them(table):
    frame = pd.read_csv(table).assign(size=np.cos(np.arange(N)))
    data = load_dataset(frame, find_text=True, picture_folder=table.parent)
    rows = as_rows(data.features, None, data.preprocessing)
    task = SimpleNamespace(features=rows, settings=Settings())
    shares = [
        space(rows)[:, :-1].var(axis=0).sum() for space in picture_spaces(task, "standard", "")
    ]
    np.testing.assert_allclose(shares, [1, 0.85, 0.4, 0], atol=1e-9)


def test_bytes_are_written_back_to_parquet_and_named_in_other_formats(tmp_path):
    pairs = [None] + [{"bytes": each, "path": "a/cat.png"} for each in CONTENTS[1:]]
    training = train(as_parquet(tmp_path / "t.parquet", pairs))
    for name in ("out.parquet", "out.jsonl"):
        training.write(tmp_path / name, with_columns=True)
    assert parquet.read_table(tmp_path / "out.parquet")["image"].to_pylist() == pairs
    assert pd.read_json(tmp_path / "out.jsonl", lines=True).image[1].startswith("cat-")
