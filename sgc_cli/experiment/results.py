"""The format of a result folder: run.json says what was run, trials.csv what came of it."""

import csv
import hashlib
import io
import json
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from sgc_cli.errors import SgcError
from sgc_cli.experiment.protocol import Scores
from sgc_cli.files import write_text
from sgc_cli.spreadsheet import as_text

FORMAT_VERSION = 1
DECIMALS = 6
RUN_FILE, TRIALS_FILE, JOURNAL_FILE = "run.json", "trials.csv", "journal.jsonl"
SCORES = list(Scores._fields)
COLUMNS = ["dataset", "method", "noise", "trial", *SCORES, "setting", "missing_classes", "failure"]


class Damaged(SgcError):
    """A result file cannot be trusted."""

    def __init__(self, path: Path, reason: str) -> None:
        super().__init__(
            f"{path} is damaged: {reason}. Restore it, or run `sgc bench` with --fresh"
        )


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class DataRecord(_Record):
    """A data set, and how trials are drawn from it."""

    name: str
    checksum: str
    n_rows: int
    n_features: int
    n_classes: int
    sample_size: int
    n_labels: int
    split: str


class RowRecord(_Record):
    """A row of the tables."""

    method: str
    setting: str
    title: str
    estimator: str | None
    parameters: list[dict[str, Any]]  # with defaults filled in; several are averaged over
    code: str  # fingerprint


class Run(_Record):
    """The content of run.json."""

    format_version: int = FORMAT_VERSION
    name: str
    title: str
    description: str
    paper_table: str | None
    seed: int
    trials: int = Field(ge=1)
    noise: list[float] = Field(min_length=1)
    datasets: list[DataRecord] = Field(min_length=1)
    rows: list[RowRecord] = Field(min_length=1)
    config: dict[str, Any]
    versions: dict[str, str]
    trials_checksum: str = ""

    def series(self) -> dict["Series", str]:
        """Each row on each data set, with a digest of all that its scores depend on."""
        digests = {}
        for data in self.datasets:
            for row in self.rows:
                causes = [data.model_dump(), row.model_dump(exclude={"title"}), self.seed]
                digests[Series(data.name, row.method, row.setting)] = digest(json.dumps(causes))
        return digests

    def keys(self) -> list["Key"]:
        """Every measurement of the run, in the order of trials.csv."""
        return [
            Key(series, noise, trial)
            for series in self.series()
            for noise in self.noise
            for trial in range(self.trials)
        ]


class Series(NamedTuple):
    """One table row on one data set."""

    dataset: str
    method: str
    setting: str

    def __str__(self) -> str:
        return f"{self.dataset} {self.method}" + (f" ({self.setting})" if self.setting else "")


class Key(NamedTuple):
    """One line of trials.csv."""

    series: Series
    noise: float
    trial: int


class Measurement(NamedTuple):
    """Scores rounded to DECIMALS, so that stored and fresh ones are the same; or why it failed."""

    scores: Scores
    missing_classes: int = 0
    failure: str = ""


Measurements: TypeAlias = dict[Key, Measurement]


@dataclass(frozen=True)
class Results:
    """A finished run."""

    run: Run
    measurements: Measurements

    @cached_property
    def trials(self) -> pd.DataFrame:
        """trials.csv as a table."""
        return pd.DataFrame(
            [_line(key, value) for key, value in self.measurements.items()], columns=COLUMNS
        )


def digest(text: str) -> str:
    """A short checksum."""
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def percent(share: float) -> str:
    """A noise level as people write it."""
    return f"{100 * share:g}%"


def cell_name(series: Series, noise: float) -> str:
    """A table cell, for messages."""
    return f"{series} at {percent(noise)} noise"


def csv_text(lines: list[list[Any]]) -> str:
    """CSV with NaN left blank, and with text that a spreadsheet will not run."""

    def spell(cell: Any) -> str:
        if isinstance(cell, float):
            return "" if math.isnan(cell) else f"{cell:.10f}".rstrip("0").rstrip(".")
        return as_text(str(cell))

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(spell, line) for line in lines)
    return text.getvalue()


def write_results(folder: Path, results: Results) -> None:
    """Write trials.csv, then the run.json that vouches for it."""
    lines = [_line(key, value) for key, value in results.measurements.items()]
    text = csv_text([COLUMNS, *lines])
    write_text(folder / TRIALS_FILE, text)
    run = results.run.model_copy(update={"trials_checksum": digest(text)})
    write_text(folder / RUN_FILE, run.model_dump_json(indent=1) + "\n")


def read_results(folder: Path, *, verify: bool = True) -> Results:
    """Read a finished run. `verify` insists that trials.csv is whole and unedited."""
    run = read_run(folder)
    path = folder / TRIALS_FILE
    text = _read(path)
    # Names come back as run.json spells them, without the apostrophe that guards a spreadsheet.
    known = {tuple(map(as_text, series)): series for series in run.series()}
    measurements: Measurements = {}
    reader = csv.DictReader(io.StringIO(text))
    try:
        for line in reader:
            names = (line["dataset"], line["method"], line["setting"])
            key = Key(known.get(names, Series(*names)), float(line["noise"]), int(line["trial"]))
            scores = Scores(*(float(line[name] or "nan") for name in SCORES))
            measurements[key] = Measurement(scores, int(line["missing_classes"]), line["failure"])
    except (KeyError, TypeError, ValueError, csv.Error) as error:
        raise Damaged(path, f"line {reader.line_num} is not a trial") from error
    if verify:
        expected = len(known) * len(run.noise) * run.trials
        if len(measurements) != expected:
            raise Damaged(path, f"it holds {len(measurements)} lines of {expected}")
        if digest(text) != run.trials_checksum or list(measurements) != run.keys():
            raise Damaged(path, f"it is not the file that {RUN_FILE} describes")
    return Results(run, measurements)


def read_run(folder: Path) -> Run:
    """Read run.json."""
    path = folder / RUN_FILE
    if not path.exists():
        if (folder / JOURNAL_FILE).exists():
            raise SgcError(f"the run in {folder} is unfinished; repeat its `sgc bench` command")
        raise SgcError(f"{folder} is not a result folder: it has no {RUN_FILE}")
    try:
        content = json.loads(_read(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise Damaged(path, "it is not JSON") from error
    require_known_format(path, content)
    try:
        return Run.model_validate(content)
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"]))
        raise Damaged(path, f"its entry '{where}' is missing or wrong") from error


def require_known_format(path: Path, content: Any) -> None:
    """Refuse a file whose `format_version` is absent or beyond this version of the package."""
    version = content.get("format_version") if isinstance(content, dict) else None
    if not isinstance(version, int) or version < 1:
        raise Damaged(path, "it states no format version")
    if version > FORMAT_VERSION:
        raise SgcError(
            f"{path} has the newer format {version}, and this sgc reads up to format "
            f"{FORMAT_VERSION}; upgrade sgc or use another folder"
        )


def _line(key: Key, value: Measurement) -> list[Any]:
    dataset, method, setting = key.series
    rest = [setting, value.missing_classes, value.failure]
    return [dataset, method, key.noise, key.trial, *value.scores, *rest]


def _read(path: Path) -> str:
    try:
        # Universal newlines: a checkout on Windows may have changed the line ends.
        return path.read_text(encoding="utf-8-sig")
    except FileNotFoundError as error:
        raise Damaged(path, "the file is missing") from error
    except UnicodeDecodeError as error:
        raise Damaged(path, "it is not UTF-8 text") from error
