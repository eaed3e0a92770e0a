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

FORMAT_VERSION = 2
DECIMALS = 6
RUN_FILE, TRIALS_FILE, JOURNAL_FILE = "run.json", "trials.csv", "journal.jsonl"
TIMES_FILE = "times.csv"
SCORES = list(Scores._fields)
FIRST_SCORES, LATER_SCORES = SCORES[:4], SCORES[4:]  # format 1 has only the first
COLUMNS = [
    *("dataset", "method", "noise", "trial", *FIRST_SCORES),
    *("setting", "missing_classes", "failure", "n_labels", *LATER_SCORES),
]
_TIME_COLUMNS = ["dataset", "method", "setting", "n_labels", "noise", "trial", "seconds"]


class Damaged(SgcError):
    """A result file cannot be trusted."""

    def __init__(self, path: Path, reason: str) -> None:
        super().__init__(
            f"{path} is damaged: {reason}. Restore it, or run `sgc bench` with --fresh"
        )


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class DataRecord(_Record):
    """A data set with one amount of labels, and how trials are drawn from it."""

    name: str
    checksum: str
    n_rows: int
    n_features: int
    n_classes: int
    sample_size: int
    n_labels: int
    split: str
    labels_per_class: int | None = None
    noise_kind: str = "uniform"
    noise_moves: dict[str, str] = {}
    n_edges: int | None = None  # of its graph

    def identity(self, seed: int) -> str:
        """The same wherever the same trials are drawn, under whatever name."""
        return digest(json.dumps([self.model_dump(exclude={"name"}), seed]))


class RowRecord(_Record):
    """A row of the tables."""

    method: str
    setting: str
    title: str
    estimator: str | None
    parameters: list[dict[str, Any]]  # with defaults filled in; several are averaged over
    code: str  # fingerprint
    use_graph: bool = True

    def identity(self) -> str:
        """The same wherever the same is computed, under whatever name."""
        causes = [self.estimator or self.method, self.parameters, self.code, self.use_graph]
        return digest(json.dumps(causes))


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
    scores: list[str] = ["error_heldout", "error_all"]  # to show; the first decides the ranks
    trials_checksum: str = ""

    def series(self) -> dict["Series", str]:
        """Each row on each data set, with a digest of all that its scores depend on."""
        digests = {}
        for data in self.datasets:
            for row in self.rows:
                # Without the defaults, which format 1 did not have.
                how = row.model_dump(exclude={"title"}, exclude_defaults=True)
                causes = [data.model_dump(exclude_defaults=True), how, self.seed]
                digests[Series.of(data, row)] = digest(json.dumps(causes))
        return digests

    def keys(self) -> list["Key"]:
        """Every measurement of the run, in the order of trials.csv."""
        return [
            Key(series, noise, trial)
            for series in self.series()
            for noise in self.noise
            for trial in range(self.trials)
        ]

    def fits(self) -> dict["Key", "Fit"]:
        """What is computed for each key."""
        identities = {
            Series.of(data, row): (data.identity(self.seed), row.identity())
            for data in self.datasets
            for row in self.rows
        }
        return {key: Fit(*identities[key.series], key.noise, key.trial) for key in self.keys()}

    @property
    def varies_labels(self) -> bool:
        """Whether a data set has several amounts of labels."""
        return len({data.name for data in self.datasets}) < len(self.datasets)

    def series_name(self, series: "Series") -> str:
        """A table row, for messages."""
        name = f"{series.dataset} {series.method}" + f" ({series.setting})" * bool(series.setting)
        return name + f" with {series.n_labels:,} labels" * self.varies_labels

    def cell_name(self, series: "Series", noise: float) -> str:
        """A table cell, for messages."""
        return f"{self.series_name(series)} at {percent(noise)} noise"


class Series(NamedTuple):
    """One table row on one data set, with one amount of labels."""

    dataset: str
    method: str
    setting: str
    n_labels: int

    @classmethod
    def of(cls, data: DataRecord, row: RowRecord) -> "Series":
        """The series of a row on a data set."""
        return cls(data.name, row.method, row.setting, data.n_labels)


class Key(NamedTuple):
    """One line of trials.csv."""

    series: Series
    noise: float
    trial: int


class Fit(NamedTuple):
    """What a measurement is of. Unlike a key, it does not depend on the names in a config."""

    population: str
    row: str
    noise: float
    trial: int


@dataclass(frozen=True, eq=False)
class Measurement:
    """Scores rounded to DECIMALS, so that stored and fresh ones are the same; or why it failed."""

    scores: Scores
    missing_classes: int = 0
    failure: str = ""
    seconds: float = math.nan

    def __eq__(self, other: object) -> bool:
        """Equal if they give the same line of trials.csv."""
        return isinstance(other, Measurement) and self._written() == other._written()

    def _written(self) -> tuple[Any, ...]:
        scores = [None if math.isnan(score) else score for score in self.scores]
        return scores, self.missing_classes, self.failure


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
    """Write times.csv and trials.csv, then the run.json that vouches for the latter."""
    times = [
        [*key.series, key.noise, key.trial, round(value.seconds, DECIMALS)]
        for key, value in results.measurements.items()
    ]
    write_text(folder / TIMES_FILE, csv_text([_TIME_COLUMNS, *times]))
    lines = [_line(key, value) for key, value in results.measurements.items()]
    text = csv_text([COLUMNS, *lines])
    write_text(folder / TRIALS_FILE, text)
    run = results.run.model_copy(
        update={"format_version": FORMAT_VERSION, "trials_checksum": digest(text)}
    )
    write_text(folder / RUN_FILE, run.model_dump_json(indent=1) + "\n")


def read_results(folder: Path, *, verify: bool = True) -> Results:
    """Read a finished run. `verify` insists that trials.csv is whole and unedited."""
    run = read_run(folder)
    path = folder / TRIALS_FILE
    text = _read(path)
    keys = _KeyReader(run)
    times = _read_times(folder / TIMES_FILE, keys)
    measurements: Measurements = {}
    reader = csv.DictReader(io.StringIO(text))
    try:
        for line in reader:
            key = keys.read(line)
            names = SCORES if run.format_version > 1 else FIRST_SCORES
            scores = Scores(*(float(line[name] or "nan") for name in names))
            rest = int(line["missing_classes"]), line["failure"], times.get(key, math.nan)
            measurements[key] = Measurement(scores, *rest)
    except (KeyError, TypeError, ValueError, csv.Error) as error:
        raise Damaged(path, f"line {reader.line_num} is not a trial") from error
    if verify:
        expected = len(run.series()) * len(run.noise) * run.trials
        if len(measurements) != expected:
            raise Damaged(path, f"it holds {len(measurements)} lines of {expected}")
        if digest(text) != run.trials_checksum or list(measurements) != run.keys():
            raise Damaged(path, f"it is not the file that {RUN_FILE} describes")
    return Results(run, measurements)


class _KeyReader:
    """Reads names as run.json spells them, without the apostrophe that guards a spreadsheet."""

    def __init__(self, run: Run) -> None:
        self._names = {tuple(map(as_text, one[:3])): one[:3] for one in run.series()}
        # Format 1 has one amount of labels for each data set, and no column for it.
        self._counts = {data.name: data.n_labels for data in run.datasets}

    def read(self, line: dict[str, str]) -> Key:
        names = line["dataset"], line["method"], line["setting"]
        names = self._names.get(names, names)
        series = Series(*names, int(line.get("n_labels", self._counts.get(names[0], 0))))
        return Key(series, float(line["noise"]), int(line["trial"]))


def _read_times(path: Path, keys: _KeyReader) -> dict[Key, float]:
    """No result rests on the times, so a folder without readable ones is still whole."""
    try:
        lines = csv.DictReader(io.StringIO(_read(path)))
        return {keys.read(line): float(line["seconds"] or "nan") for line in lines}
    except (KeyError, TypeError, ValueError, csv.Error):
        return {}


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
    dataset, method, setting, n_labels = key.series
    first, later = value.scores[: len(FIRST_SCORES)], value.scores[len(FIRST_SCORES) :]
    rest = [setting, value.missing_classes, value.failure, n_labels, *later]
    return [dataset, method, key.noise, key.trial, *first, *rest]


def _read(path: Path) -> str:
    try:
        # Universal newlines: a checkout on Windows may have changed the line ends.
        return path.read_text(encoding="utf-8-sig")
    except FileNotFoundError as error:
        raise Damaged(path, "the file is missing") from error
    except UnicodeDecodeError as error:
        raise Damaged(path, "it is not UTF-8 text") from error
