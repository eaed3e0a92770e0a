"""From the rows that are fitted to what a fit takes: features, labels and the roles' values."""

from dataclasses import dataclass, replace

import numpy as np

from sgc_cli.columns.labels.column import NoLabelColumn
from sgc_cli.columns.labels.people import Elsewhere
from sgc_cli.columns.names import ID
from sgc_cli.columns.options import NO_COLUMN, ReadOptions
from sgc_cli.columns.table import RawTable
from sgc_cli.datasets.load import Dataset, make_dataset, reshaped
from sgc_cli.errors import SgcError
from sgc_cli.pipeline.recall import next_round
from sgc_cli.pipeline.request import Request
from sgc_cli.review.memory import Round


@dataclass(frozen=True)
class Job:
    """A table with a row for each item, ready to be fitted."""

    table: RawTable
    dataset: Dataset
    request: Request
    round: Round


def read_job(table: RawTable, request: Request) -> Job:
    """Read the features and all that people have said of the classes."""
    table, request, round_ = next_round(table, request)
    checks = {row: round_.answers[row] for row in round_.first}
    elsewhere = Elsewhere(round_.votes, f"round {round_.number - 1}", checks)
    table, reading, elsewhere = reshaped(table, request.reading, elsewhere)
    how = request.settings.tunes_itself, request.graph is None, True, elsewhere, round_.set_aside

    def read(reading: ReadOptions) -> Dataset:
        return make_dataset(table, reading, *how, screens=True)

    try:
        dataset = read(reading)
    except NoLabelColumn as error:
        if not request.suggest:
            raise
        table.warn(f"no column is taken for the label: {error}")
        dataset = read(reading := replace(reading, label=NO_COLUMN))
    if dataset.label_doubt:
        advice = ", or pass --label none if no row has a label yet" if request.suggest else ""
        table.warn(dataset.label_doubt + advice)
    if request.settings.tunes_itself and "group" not in reading.roles:
        _offer_group(table, dataset)
    # The folders of images are groups only on request.
    dataset = replace(dataset, roles={role: dataset.roles[role] for role in reading.roles})
    if round_.row_numbers is not None:
        dataset = replace(dataset, row_numbers=round_.row_numbers)
    return Job(table, dataset, replace(request, reading=reading), round_)


def check_job(job: Job) -> None:
    """Refuse a table that has nothing to learn from, in the table's own terms."""
    dataset, request = job.dataset, job.request
    has_features, column = bool(dataset.preprocessing.features), dataset.preprocessing.label
    start = "--suggest N picks the first rows to label"
    if len(dataset.classes) > 1:
        if request.model and not has_features:
            raise SgcError(
                "a table without features gives no model for new rows; leave out --model"
            )
        return
    if (request.suggest or request.audit) and has_features and not request.model:
        return
    if column is None and dataset.people.votes is None:
        raise SgcError(f"training needs a label column; name it with --label. {start}")
    found = f"only one class, {dataset.classes[0]!r}" if dataset.classes else "no labels"
    place = "the votes have" if column is None else f"the label column {column!r} has"
    raise SgcError(
        f"{place} {found}; label some rows of at least two classes, "
        f"or name another column with --label. {start}"
    )


def _offer_group(table: RawTable, dataset: Dataset) -> None:
    for name, reason in dataset.preprocessing.left_out.items():
        if reason != ID:
            continue
        column = table.column(name, "--id")
        values = column.dense().values[~column.blank()]
        count = len(np.unique(values))
        if count < len(values) and column.written is not None:  # 7 and 007 are two ids
            count = len(column.written.filter(~column.blank()).unique())
        if 1 < count < len(values):
            table.warn(
                f"the id {name!r} repeats, with {count:,} values in {len(values):,} rows. If rows "
                f"with the same id belong to one person or thing, pass --group {name!r}; otherwise "
                "they vouch for each other, and the estimated error may be too low"
            )
