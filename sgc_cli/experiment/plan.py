"""From a config to an experiment: data loaded, sweeps spelled out, every mistake found early."""

import itertools
import math
import platform
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sgc_cli import __version__
from sgc_cli.arrays import UNLABELLED
from sgc_cli.datasets.catalogue import NotFetched, is_name
from sgc_cli.datasets.load import Dataset, load_dataset
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.experiment.config import Config, DataEntry, MethodEntry
from sgc_cli.experiment.fingerprint import LIBRARIES, code_fingerprint, library_version
from sgc_cli.experiment.protocol import Protocol
from sgc_cli.experiment.results import DataRecord, RowRecord, Run
from sgc_cli.experiment.task import Population, Row, find_method
from sgc_cli.experiment.yaml_file import Document, Place, read_yaml, suggestion
from sgc_cli.methods import registry

MAX_SETTINGS = 1_000
MAX_MEASUREMENTS = 10_000_000
# The reader's messages name the flags of `sgc train`.
_FLAG_HINT = (
    "\nIn a config such flags are keys of the data set: "
    "data: {source: FILE, label: COLUMN, id: COLUMN, options: {minus_one: class}}"
)


@dataclass(frozen=True)
class Experiment:
    """All that is needed to run a config."""

    run: Run
    populations: dict[str, Population]
    rows: list[Row]
    inputs: list[Path]
    notes: list[str]  # how the user's own files were read


def plan_experiment(
    path: Path,
    *,
    trials: int | None = None,
    seed: int | None = None,
    methods: Sequence[str] | None = None,
) -> Experiment:
    """Read the config at `path`. The other arguments take the place of its own values."""
    document = read_yaml(path)
    config = document.validate(Config)
    entries = _chosen_methods(config, methods)
    changes = {"trials": trials, "seed": seed, "methods": [entry for _, entry in entries]}
    config = config.model_copy(update={k: v for k, v in changes.items() if v is not None})

    rows: dict[tuple[str, str], tuple[Row, RowRecord]] = {}
    for place, entry in entries:
        for row, record in _rows_of(document, place, entry):
            if (row.method, row.setting) in rows:
                raise document.error(
                    place, f"{record.title} is listed twice; give each its own `setting`"
                )
            rows[row.method, row.setting] = row, record
    size = len(rows) * len(config.data) * len(config.noise) * config.trials
    if size > MAX_MEASUREMENTS:
        message = f"this asks for {size:,} fits, and the limit is {MAX_MEASUREMENTS:,}"
        raise document.error(("trials",), message)

    populations: dict[str, Population] = {}
    records, notes = [], []
    sources = [_resolve(entry.source, path) for entry in config.data]
    for number, (data, source) in enumerate(zip(config.data, sources, strict=True)):
        try:
            options = data.model_dump(exclude_defaults=True).get("options", {})
            dataset = load_dataset(
                source, label=data.label, id_column=data.id, group=data.group, **options
            )
            population, data_record = _prepare(config, data, dataset)
            if population.name in populations:
                raise SgcError(f"two data sets are called {population.name}; give each a `name`")
        except NotFetched:
            raise
        except SgcError as error:
            hint = _FLAG_HINT if re.search(r"(?<!\S)--[a-z]", str(error)) else ""
            raise document.error(("data", number), f"{error}{hint}") from error
        populations[population.name] = population
        records.append(data_record)
        if isinstance(source, Path):
            notes += [f"{population.name}: {note}" for note in dataset.notes]

    run = Run(
        name=path.stem,
        title=config.title or path.stem,
        description=" ".join(config.description.split()),
        paper_table=config.paper_table,
        seed=config.seed,
        trials=config.trials,
        noise=config.noise,
        datasets=records,
        rows=[record for _, record in rows.values()],
        config=_portable(config),
        versions=_versions(config),
    )
    inputs = [path, *(source for source in sources if isinstance(source, Path))]
    return Experiment(run, populations, [row for row, _ in rows.values()], inputs, notes)


def _chosen_methods(config: Config, names: Sequence[str] | None) -> list[tuple[Place, MethodEntry]]:
    """The config's entries for `names`; a built-in method that it lacks runs on its defaults."""
    entries: list[tuple[Place, MethodEntry]] = [
        (("methods", number), entry) for number, entry in enumerate(config.methods)
    ]
    if names is None:
        return entries
    listed = [entry.name for entry in config.methods]
    for name in dict.fromkeys(names):
        if name not in listed:
            if name not in registry.METHOD_NAMES:
                hint = suggestion(name, [*listed, *registry.METHOD_NAMES])
                raise SgcError(f"--methods: there is no method '{name}'; {hint}")
            entries.append(((), MethodEntry(name=name)))
    return [(place, entry) for place, entry in entries if entry.name in names]


def _rows_of(document: Document, place: Place, entry: MethodEntry) -> list[tuple[Row, RowRecord]]:
    try:
        if entry.estimator and entry.name in registry.METHOD_NAMES:
            raise SgcError(f"{entry.name} is a built-in method; give your estimator another name")
        if math.prod(map(len, entry.sweep.values())) > MAX_SETTINGS:
            raise SgcError(f"the sweep has more than {MAX_SETTINGS:,} settings")
        method = find_method(entry.name, entry.estimator)
    except SgcError as error:
        raise document.error(place, str(error)) from error
    code = code_fingerprint(method, entry.estimator)
    settings = [
        dict(zip(entry.sweep, values, strict=True))
        for values in itertools.product(*entry.sweep.values())
    ]
    places = [(*place, "sweep"), (*place, "parameters")]

    rows = []
    for members in [settings] if entry.average else [[setting] for setting in settings]:
        variants = [entry.parameters | member for member in members]
        resolved = [document.validate_part(method.parameters, given, places) for given in variants]
        swept = "" if entry.average else _spell(members[0])
        setting = ", ".join(filter(None, [entry.setting, swept]))
        # A title of the user's own already tells the row apart, unless a sweep multiplies it.
        detail = swept if entry.title else setting
        record = RowRecord(
            method=entry.name,
            setting=setting,
            title=(entry.title or method.title) + (f" ({detail})" if detail else ""),
            estimator=entry.estimator,
            parameters=[dict(sorted(one.model_dump(mode="json").items())) for one in resolved],
            code=code,
        )
        rows.append((Row(entry.name, setting, entry.estimator, variants, code), record))
    return rows


def _spell(setting: dict[str, Any]) -> str:
    return ", ".join(
        f"{name}={value:.12g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in setting.items()
    )


def _resolve(source: str, config_path: Path) -> Path | str:
    """A path is relative to the config, wherever the command is run."""
    beside = config_path.parent / Path(source).expanduser()
    if not beside.exists() and (config_path.parent / source.replace("\\", "/")).exists():
        return config_path.parent / source.replace("\\", "/")
    return source.lower() if is_name(source) and not beside.exists() else beside


def _prepare(config: Config, entry: DataEntry, dataset: Dataset) -> tuple[Population, DataRecord]:
    name = entry.name or dataset.name

    known = dataset.labels != UNLABELLED
    if not known.all():
        _warn(f"{name}: {np.sum(~known):,} rows have no label to score against and are left out")
    classes, labels = np.unique(dataset.labels[known], return_inverse=True)
    if len(classes) < 2:
        raise SgcError(f"{name} has fewer than two classes among its labels")

    amount = config if entry.labelled is None and entry.n_labels is None else entry
    protocol = Protocol(
        sample_size=entry.sample_size or config.sample_size,
        labelled=Protocol.labelled if amount.labelled is None else amount.labelled,
        n_labels=amount.n_labels,
        split=entry.split or config.split or "random",
        seed=config.seed,
    )
    size, n_labels = protocol.sizes(len(labels))
    if size < (protocol.sample_size or size):
        _warn(f"{name} has fewer rows than sample_size, so every trial takes all {size:,}")
    groups = None
    if protocol.split == "group":
        if dataset.groups is None:
            raise SgcError(f"`split: group` needs `group`, the column of {name} to split by")
        groups = dataset.groups[known]
        if np.ptp(groups) == 0:
            raise SgcError(f"{name} has only one group, so it cannot be split by group")

    record = DataRecord(
        name=name,
        checksum=dataset.checksum,
        n_rows=len(labels),
        n_features=dataset.features.shape[1],
        n_classes=len(classes),
        sample_size=size,
        n_labels=n_labels,
        split=protocol.split,
    )
    return Population(name, dataset.features[known], labels, groups, protocol), record


def _portable(config: Config) -> dict[str, Any]:
    """The config with its defaults, and without the folders of one machine."""
    content = config.model_dump(mode="json", exclude_none=True)
    content["data"] = [one.model_dump(exclude_defaults=True) for one in config.data]
    for entry in content["data"]:
        if Path(entry["source"]).is_absolute():
            entry["source"] = Path(entry["source"]).name
    content["methods"] = [one.model_dump(exclude_defaults=True) for one in config.methods]
    return content


def _versions(config: Config) -> dict[str, str]:
    foreign = [entry.estimator.partition(".")[0] for entry in config.methods if entry.estimator]
    libraries = {name: library_version(name) for name in (*LIBRARIES, *foreign)}
    return {"sgc": __version__, "python": platform.python_version(), **libraries}


def _warn(message: str) -> None:
    warnings.warn(message, SgcWarning, stacklevel=2)
