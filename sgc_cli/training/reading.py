"""From a table to what a fit takes: features, labels, checks, votes and groups."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sgc_cli.arrays import UNLABELLED, Integers
from sgc_cli.columns.items import by_item
from sgc_cli.columns.labels.column import NoLabelColumn
from sgc_cli.columns.labels.people import People, one_list, read_people, with_votes
from sgc_cli.columns.labels.spellings import Categories
from sgc_cli.columns.leaks import Sample, find_leaks, sampled_rows
from sgc_cli.columns.names import ID, LABEL_NAMES
from sgc_cli.columns.options import NO_COLUMN
from sgc_cli.columns.reader import ColumnReader
from sgc_cli.columns.table import RawTable, name_key
from sgc_cli.datasets.load import Dataset, make_dataset
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.training.request import Request
from sgc_cli.training.rounds.memory import Round
from sgc_cli.training.settings import AUTO


@dataclass(frozen=True)
class Job:
    """A table with a row for each item, ready to be fitted."""

    table: RawTable
    dataset: Dataset
    request: Request
    round: Round


def read_job(table: RawTable, request: Request, round_: Round, has_graph: bool) -> Job:
    """Read the features and all that people have said of the classes."""
    items = None
    if request.annotator is not None:
        if request.votes:
            raise SgcError("give votes as a column for each annotator or by annotator, not both")
        roles = {"checked": request.checked, "trusted": request.trusted}
        roles["group"] = request.reading.group
        fixed = [table.column(name, f"--{role}").name for role, name in roles.items() if name]
        items = by_item(table, request.reading, request.annotator, fixed)
        table, request = items.table, replace(request, reading=items.reading)

    voters = [table.column(name, "--votes") for name in request.votes]
    checks = None if request.checked is None else table.column(request.checked, "--checked")
    aside = {column.name: "votes" for column in voters} | (
        {checks.name: "checked"} if checks else {}
    )
    kept = {table.column(name, "--keep").name for name in request.reading.keep}
    has_people, usable = bool(aside), set(table.names) - kept
    aside = {name: why for name, why in round_.set_aside.items() if name in usable} | aside
    if voters:
        request = replace(
            request, reading=replace(request.reading, label=label_beside_votes(table, request))
        )
    try:
        dataset = _encode(table, request, has_graph, aside)
    except NoLabelColumn as error:
        if not request.suggest:
            raise
        _warn(f"no column is taken for the label: {error}")
        request = replace(request, reading=replace(request.reading, label=NO_COLUMN))
        dataset = _encode(table, request, has_graph, aside)
    if dataset.label_doubt:
        advice = ", or pass --label none if no row has a label yet" if request.suggest else ""
        _warn(dataset.label_doubt + advice)

    people = People(dataset.classes, dataset.labels, np.full(table.n_rows, UNLABELLED))
    if has_people:
        people = read_people(
            Categories(dataset.labels, dataset.classes),
            dataset.preprocessing.label,
            ColumnReader(table, checks, request.reading) if checks else None,
            [ColumnReader(table, column, request.reading) for column in voters],
        )
    if items is not None:
        people = with_votes(people, items.votes, items.classes)
    if round_.votes is not None:
        people = _with_earlier_votes(people, round_)
    people, shown = _with_answers(people, round_)
    if leaks := _leaks(table, dataset, people, request):
        label = dataset.preprocessing.label or NO_COLUMN
        request = replace(request, reading=replace(request.reading, label=label))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SgcWarning)  # The first reading has given them.
            again = _encode(table, request, has_graph, aside | leaks)
        dataset = replace(again, label_doubt=dataset.label_doubt)
    if request.reading.group is None:
        _offer_group(table, dataset, request)
        dataset = replace(dataset, groups=None)  # such as the folders of images
    state = dataset.preprocessing.model_copy(update={"classes": people.classes})
    dataset = replace(dataset, labels=shown, preprocessing=state, people=people)
    return Job(table, replace(dataset, row_numbers=round_.row_numbers), request, round_)


def _with_earlier_votes(people: People, round_: Round) -> People:
    """The votes that a workbook remembers. On a row without any, the label counts as one."""
    assert round_.votes is not None
    votes, classes = round_.votes
    rows = np.setdiff1d(np.flatnonzero(people.first != UNLABELLED), votes.rows)
    if len(rows):
        parts = [Categories(votes.classes, classes), Categories(people.first[rows], people.classes)]
        classes, (voted, labels) = one_list(parts, exact=False)
        votes = replace(votes, classes=voted).with_annotator(
            f"round {round_.number - 1}", rows, labels
        )
    return with_votes(people, votes, classes)


def _with_answers(people: People, round_: Round) -> tuple[People, Integers]:
    """With the checks from a workbook; and the labels as its label column now shows them."""
    if not round_.first:
        return people, people.labels
    rows = np.array(list(round_.first))
    codes, names = pd.factorize(np.array([round_.answers[row] for row in rows], dtype=object))
    voted = people.first[:0] if people.votes is None else people.votes.classes
    parts = [Categories(each, people.classes) for each in (people.first, people.checked, voted)]
    classes, (first, checked, voted, answers) = one_list(
        [*parts, Categories(codes, names.tolist())], exact=False
    )
    checked[rows] = answers
    votes = None if people.votes is None else replace(people.votes, classes=voted)
    people = People(classes, first, checked, votes)
    shown = people.labels
    shown[rows] = answers
    return people, shown


def _encode(table: RawTable, request: Request, has_graph: bool, aside: dict[str, str]) -> Dataset:
    tunes_itself, roles = request.settings.tunes_itself, {"trusted": request.trusted}
    return make_dataset(table, request.reading, tunes_itself, not has_graph, True, roles, aside)


def label_beside_votes(table: RawTable, request: Request) -> str:
    """Beside votes there may be no label column, so none is guessed from its place."""
    voters = {table.column(name, "--votes").name for name in request.votes}
    if (wanted := request.reading.label) is not None:
        is_voter = wanted.lower() != NO_COLUMN and table.column(wanted, "--label").name in voters
        return NO_COLUMN if is_voter else wanted
    taken = {*voters, *request.reading.drop, request.checked}
    named = (name for name in table.names if name_key(name) in LABEL_NAMES and name not in taken)
    return next(named, NO_COLUMN)


def _leaks(table: RawTable, dataset: Dataset, people: People, request: Request) -> dict[str, str]:
    names = {feature.column for feature in dataset.preprocessing.features}
    kept = [table.column(name, "--keep").name for name in request.reading.keep]
    # The columns of a sparse file count words, and may be very many.
    columns = [column for column in table.columns if column.name in names and column.stored is None]
    rows = sampled_rows(people.labels, len(columns))
    sample = Sample.of_columns([column.take(rows) for column in columns], people.labels, rows)
    leaks = find_leaks(sample, people.classes, kept, len(names), flags=True)
    for message in leaks.warnings:
        _warn(message)
    return leaks.left_out


def _offer_group(table: RawTable, dataset: Dataset, request: Request) -> None:
    for name, reason in dataset.preprocessing.left_out.items():
        if reason != ID or request.settings.method != AUTO:
            continue
        column = table.column(name, "--id")
        values = column.dense().values[~column.blank()]
        if 1 < (count := len(np.unique(values))) < len(values):
            _warn(
                f"the id {name!r} repeats, with {count:,} values in {len(values):,} rows. If rows "
                f"with the same id belong to one person or thing, pass --group {name!r}; otherwise "
                "they vouch for each other, and the estimated error may be too low"
            )


def _warn(message: str) -> None:
    warnings.warn(message, SgcWarning, stacklevel=2)
