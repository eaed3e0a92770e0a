"""A run's outputs change together or not at all, and its input must not change."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sgc_cli.errors import SgcError
from sgc_cli.files import Outputs
from sgc_cli.pipeline import writing
from tests.pipeline.tables import csv_rows, files_in, parquet, rows, split, write_parts

FRAME = rows(300, labelled=0.15)


@pytest.fixture
def out(tmp_path):
    (folder := tmp_path / "out").mkdir()
    return folder


def during_labelling(monkeypatch, action):
    label = writing.Renderer.__call__

    def act(self, chunk):
        if chunk.positions[0] >= 200:
            action()
        return label(self, chunk)

    monkeypatch.setattr(writing.Renderer, "__call__", act)


@pytest.mark.parametrize("output", ["rows.csv", "rows/"])
def test_a_sampled_run_that_fails_late_leaves_the_old_model(train, tmp_path, out, output):
    words = ["--fit-rows", 60, "-o", f"{out}/{output}", "--model", out / "m.sgc"]
    assert train(split(tmp_path / "parts", FRAME, 3), *words).exit_code == 0
    before, spoilt = files_in(out), FRAME.assign(x=FRAME["x"] + 1)
    spoilt.loc[spoilt.index[spoilt["label"].isna()][-1], "x"] = np.inf
    result = train(split(tmp_path / "parts", spoilt, 3), *words)
    assert not result.stdout and "infinite" in result.stderr  # An early failure would say more.
    assert {k: v for k, v in files_in(out).items() if ".unfinished" not in k} == before


def test_a_workbook_that_cannot_be_replaced_leaves_all_as_it_was(train, out, monkeypatch):
    words = ["-", "-o", out / "r.xlsx", "--model", out / "m.sgc", "--report", out / "r.html"]
    train(*words, stdin=FRAME[:100].to_csv(index=False))
    before, replace = files_in(out), Path.replace

    def as_if_open_in_excel(source, target):
        if "r.xlsx" in (source.name, target.name):
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_if_open_in_excel)
    result = train(*words, stdin=FRAME.to_csv(index=False))
    assert result.exit_code == 1 and "cannot write" in result.stderr
    assert len(before) == 3 and files_in(out) == before


def test_a_reader_that_leaves_early_costs_no_model(out):
    with pytest.raises(BrokenPipeError), Outputs() as outputs:
        with outputs.path(out / "model") as scratch:
            scratch.write_text("new")
        raise BrokenPipeError
    assert files_in(out) == {"model": b"new"}


def test_a_failed_write_names_the_output_and_not_its_scratch_file(train, out, monkeypatch):
    def fail(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np.lib.format, "write_array", fail)
    result = train("-", "--model", out / "m.sgc", stdin=FRAME.to_csv(index=False))
    assert f"cannot write {out / 'm.sgc'}: No space" in result.stderr and not files_in(out)


@pytest.mark.parametrize("name", ["parts/part-0.parquet", "t.csv"])
def test_an_input_that_changes_during_the_run_is_noticed(
    sgc, model, tmp_path, out, monkeypatch, name
):
    split(tmp_path / "parts", FRAME, 3)
    FRAME.to_csv(tmp_path / "t.csv", index=False)
    during_labelling(monkeypatch, lambda: os.utime(tmp_path / name, ns=(1, 1)))
    data = tmp_path / Path(name).parts[0]
    output = f"{out}/rows/" if data.is_dir() else out / "rows.csv"
    result = sgc("predict", model, data, "-o", output, "--jobs", 1, "--chunk-rows", 50)
    assert f"{Path(name).name} changed while it was being read" in result.stderr
    assert not [name for name in files_in(out) if ".unfinished" not in name]


def test_a_stored_column_stays_beside_a_subfolder_of_its_name(sgc, model, tmp_path, out):
    frame = rows(4).assign(date=pd.date_range("2024-03-01 00:07", periods=4, freq="h"))
    write_parts(tmp_path / "parts", {"date=2024-03-01/shop=a/0.parquet": frame})
    sgc("predict", model, tmp_path / "parts", "--with-columns", "-o", out, "--jobs", 1)
    stored = parquet.ParquetFile(out / "date=2024-03-01/shop=a/0.parquet").read()
    assert stored["date"].to_pylist() == frame["date"].tolist()
    assert "shop" not in stored.column_names


@pytest.mark.parametrize(
    ("ids", "spelled"),
    [(np.array([2**64 - 1, 5], "uint64"), [str(2**64 - 1), "5"]), ([np.nan, 5.0], ["", "5"])],
)
def test_64_bit_ids_keep_their_digits_beside_parts_of_another_type(
    sgc, model, tmp_path, ids, spelled
):
    long = [2**62 + 1, -3]
    parts = {"0.parquet": rows(2).assign(id=long), "1.parquet": rows(2).assign(id=ids)}
    found = csv_rows(sgc("predict", model, write_parts(tmp_path / "parts", parts), "--jobs", 1))
    assert found["id"].tolist() == [*map(str, long), *spelled]


def test_outputs_are_moved_back_if_a_later_one_fails(out):
    (out / "first").write_text("old")
    with pytest.raises(SgcError, match="third"), Outputs() as outputs:
        for name in ("first", "second", "third"):
            with outputs.path(out / name) as scratch:
                scratch.write_text("new")
        (out / "third").mkdir()
    assert files_in(out) == {"first": b"old"}


def test_the_rows_never_replace_the_model(sgc, model):
    before = model.read_bytes()
    result = sgc("predict", model, "-", "-o", model, stdin=FRAME.to_csv(index=False))
    assert "would replace the input" in result.stderr and model.read_bytes() == before
