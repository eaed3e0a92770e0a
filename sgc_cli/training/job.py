"""From a user's table to its results. `sgc train` takes the same steps as `train`."""

import os
import sys
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from sgc_cli.arrays import UNLABELLED, Integers
from sgc_cli.classifier.settings import REJECTING
from sgc_cli.columns.labels.returned import added_name
from sgc_cli.columns.options import ReadOptions
from sgc_cli.datasets.load import Dataset
from sgc_cli.datasets.sources import Source, open_source
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.formats.contract import OutputTable
from sgc_cli.training import statements, summary
from sgc_cli.training.findings import Findings
from sgc_cli.training.fitting import encoded, fit
from sgc_cli.training.importance import column_importance
from sgc_cli.training.models import AutoModel, Model
from sgc_cli.training.nodes import graph_on_rows, with_id_column
from sgc_cli.training.reading import Job, read_job
from sgc_cli.training.request import Request, column_names
from sgc_cli.training.results import ResultColumns, outcome_columns, ranks
from sgc_cli.training.rounds.asking import Asked, ask, describe_round, not_to_ask, pick
from sgc_cli.training.rounds.memory import Round
from sgc_cli.training.rounds.returning import take_back
from sgc_cli.training.rounds.sheets import review_sheets
from sgc_cli.training.scoring import Tally
from sgc_cli.training.settings import AUTO

_SUGGESTIONS_SHOWN, _COLUMNS_SHOWN = 5, 5


@dataclass(frozen=True, repr=False)
class Training(ResultColumns):
    """A trained table. With too few labels to fit, it has only the rows to label first."""

    dataset: Dataset
    findings: Findings | None
    model: Model | None
    asked: Asked
    request: Request
    round: Round

    @property
    def suggested(self) -> Integers:
        """The positions of the rows to label next, the most useful first."""
        return self.asked.to_label

    @property
    def to_check(self) -> Integers:
        """The positions of the labelled rows that `to_check` picked."""
        return self.asked.picked

    @cached_property
    def importance(self) -> dict[str, float]:
        """How much each column moves the predictions, the most first. Empty if it is not known."""
        model = self.model
        return column_importance(model, self.dataset) if isinstance(model, AutoModel) else {}

    @property
    def main_columns(self) -> list[str]:
        """The few features that a person should see beside a row. Text is read first."""
        features = self.dataset.preprocessing.features
        texts = [feature.column for feature in features if feature.kind == "text"]
        ranked = list(self.importance) or [feature.column for feature in features]
        return sorted(ranked, key=lambda name: name not in texts)[:_COLUMNS_SHOWN]

    def workbook(self, with_columns: bool, probabilities: bool) -> OutputTable:
        """With the user's columns it is one for review, and so is every later round's."""
        if not with_columns and self.round.number == 1:
            return self.output(with_columns, probabilities)
        output = self.output(True, probabilities)
        return replace(output, review=review_sheets(self, output))

    def describe(self, verbose: bool = False, whole: Tally | None = None) -> list[str]:
        """What the run found, a line each. `whole` counts a table of which this is a sample."""
        lines = []
        if self.findings is not None:
            lines = summary.describe_findings(self.dataset, self.findings, verbose, whole)
        if len(self.to_check):
            rows = summary.name_rows(self.dataset, self.to_check, _SUGGESTIONS_SHOWN)
            lines.append(f"Check next: {rows}")
        elif "check_next" in self.columns:
            lines.append("Check next: no label is left to check")
        if len(self.suggested):
            rows = summary.name_rows(self.dataset, self.suggested, _SUGGESTIONS_SHOWN)
            lines.append(f"Label {'next' if self.findings else 'first'}: {rows}")
        elif "label_next" in self.columns:
            lines.append("Label next: no row is left to suggest")
        return lines + describe_round(self.round, self.findings, self.asked)

    def summary(self, verbose: bool = False) -> str:
        """The summary that `sgc train` prints."""
        return "\n".join(summary.describe_table(self.dataset) + self.describe(verbose))

    def __repr__(self) -> str:
        return self.summary()


def train(
    data: Source,
    *,
    suggest: int | None = None,
    trusted: str | None = None,
    method: str | None = None,
    parameters: dict[str, Any] | None = None,
    seed: int | None = None,
    cannot_link: Any = None,
    must_link: Any = None,
    graph: Any = None,
    rows_by: str | None = None,
    directed: bool = False,
    to_check: int | None = None,
    checked: str | None = None,
    votes: str | Sequence[str] | None = None,
    annotator: str | None = None,
    **reading: Any,
) -> Training:
    """Classify every row of a DataFrame, a file or a named data set, as `sgc train` does.

    Each keyword does what the flag of its name does: `suggest` and `to_check` are numbers of rows,
    and `trusted`, `checked`, `votes`, `annotator` and `group` name columns. `parameters` are those
    of the method. The pairs and the graph are as for `SignedGraphClassifier.fit`; the graph may
    also be a file. Other keywords say how to read the table, as for `load_dataset`.
    For a review workbook, a keyword that is not given is as in the run that wrote it.
    """
    given = {"cannot_link": cannot_link, "must_link": must_link, "graph": graph}
    links = {key: value for key, value in given.items() if value is not None}
    for name, value in {"checked": checked, "group": reading.get("group")}.items():
        if not isinstance(value, str | int | None):
            raise SgcError(f"{name} must be the name of a column of the table, not its values")
    fixed = dict(parameters or {})
    flags = {key: fixed.pop(key, None) for key in REJECTING}
    roles = (trusted, checked, column_names(votes), annotator)
    request = Request(
        ReadOptions(**reading), *roles, suggest, to_check, method, fixed, seed, **flags
    )
    files = {key: link_name(value) for key, value in links.items()}
    request = replace(request, links=files, rows_by=rows_by, directed=directed or None)
    _check_method(request)
    data = data if graph is None else with_id_column(data, reading.get("id_column"))
    table, request, round_ = take_back(open_source(data, request.reading), request)
    request = without_links(request, request.links.keys() - links.keys())
    _check_method(request)
    job = read_job(table, request, round_, has_graph=graph is not None)
    if graph is not None:
        naming = request.rows_by, bool(request.reading.id_column), bool(request.directed)
        links["graph"] = graph_on_rows(graph, job.table, job.dataset, *naming)
    return run_job(job, links)


def link_name(link: Any) -> str:
    """How a workbook remembers pairs or a graph: by the file's full path, if there is a file."""
    return str(Path(link).absolute()) if isinstance(link, str | os.PathLike) else ""


def without_links(request: Request, lost: Collection[str]) -> Request:
    """Tell the user of the pairs or the graph of the last round that this one cannot use."""
    for key in lost:
        message = f"the last round had --{key.replace('_', '-')}; give it again to use it here"
        warnings.warn(message, SgcWarning, stacklevel=2)
    return replace(request, links={k: v for k, v in request.links.items() if k not in lost})


def _check_method(request: Request) -> None:
    if refused := request.refused():
        raise SgcError(f"{request.method} takes no {', '.join(refused)}; {AUTO} does")


def run_job(job: Job, links: dict[str, Any], show_progress: bool = True) -> Training:
    """Fit, and pick the rows to label and to check."""
    table, dataset, request = job.table, job.dataset, job.request
    findings, model, columns = None, None, {}
    n_rows, state, settings = table.n_rows, dataset.preprocessing, request.settings
    if request.suggest and len(dataset.classes) < 2 and state.features:
        choose = partial(_first_rows, dataset, seed=settings.seed)
        rows = pick(choose, request.suggest, not_to_ask(job.round))
        asked = Asked(rows, rows[:0], rows[:0])
    else:
        check_labels(dataset)
        findings, model = fit(dataset, settings, links, show_progress and sys.stderr.isatty())
        if warning := statements.useless_fit(dataset, findings):
            warnings.warn(warning, SgcWarning, stacklevel=2)
        asked = ask(findings, model, request, job.round)
        suspect = np.isin(np.arange(n_rows), findings.suspects)
        columns = outcome_columns(findings.outcome) | {
            "given_label": dataset.labels,
            "label_quality": findings.label_quality.astype(float),
            "suspect": suspect,
            "doubtful": suspect | np.isin(np.arange(n_rows), findings.doubtful),
        }
    if request.suggest:
        columns["label_next"] = ranks(asked.to_label, n_rows)
    if request.to_check:
        columns["check_next"] = ranks(asked.picked, n_rows)
    if job.round.row_numbers is not None:
        columns["row"] = job.round.row_numbers
    elif not _has_distinct_ids(dataset):
        columns["row"] = np.arange(1, n_rows + 1)
    return Training(
        table,
        columns,
        dataset.classes,
        findings.probabilities if findings else None,
        (state.id_column, state.id_column) if state.id_column else None,
        state.label or added_name("label", table.names),
        dataset,
        findings,
        model,
        asked,
        request,
        job.round,
    )


def _has_distinct_ids(dataset: Dataset) -> bool:
    return len(dataset.id_counts) == len(dataset.labels) and "" not in dataset.id_counts


def check_labels(dataset: Dataset) -> None:
    """Refuse a table that has nothing to learn from, in the table's own terms."""
    column = dataset.preprocessing.label
    start = "--suggest N picks the first rows to label"
    if len(dataset.classes) > 1:
        return
    if column is None and (dataset.people is None or dataset.people.votes is None):
        raise SgcError(f"training needs a label column; name it with --label. {start}")
    found = f"only one class, {dataset.classes[0]!r}" if dataset.classes else "no labels"
    place = "the votes have" if column is None else f"the label column {column!r} has"
    raise SgcError(
        f"{place} {found}; label some rows of at least two classes, "
        f"or name another column with --label. {start}"
    )


def _first_rows(dataset: Dataset, count: int, seed: int) -> Integers:
    from sgc_cli.classifier.judging.suggestions import first_rows

    rows = np.flatnonzero(dataset.labels == UNLABELLED)
    table = encoded(dataset)
    if table is None or not len(rows):
        return rows[:0]
    return rows[first_rows(replace(table, features=table.features[rows]), count, seed)]
