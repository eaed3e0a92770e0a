"""Drawing a table's audits, and taking their answers in once the fit is done."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sgc_cli.arrays import UNLABELLED, Floats, Integers
from sgc_cli.classifier.auditing import UNDECIDED, Audit, OpenRows, audit_keys, take_audits
from sgc_cli.classifier.notices import audit_notices
from sgc_cli.columns.labels.spellings import category_key
from sgc_cli.columns.reader import ColumnReader
from sgc_cli.columns.roles.audited import read_audits
from sgc_cli.columns.table import RawTable, counted, listing
from sgc_cli.datasets.load import Dataset
from sgc_cli.errors import SgcError
from sgc_cli.formats.review_book import NOT_SURE
from sgc_cli.pipeline.answers import Answerer
from sgc_cli.pipeline.models import AutoModel
from sgc_cli.pipeline.reading import Job
from sgc_cli.pipeline.sampling import Sample, Strata
from sgc_cli.pipeline.table import Probe, Table, silence, start_of

_FEWEST_STRANGE = 5  # so many audits that all name unknown classes are some other kind of column


@dataclass(frozen=True)
class Audits:
    """Rows go by their positions in the whole table."""

    answers: dict[int, str]
    passed_over: Integers  # rows that were due for an audit before an answered one, but have none
    keys: Floats | None  # the order of the draw, unless the table is read in chunks

    def __len__(self) -> int:
        return len(self.answers)


def gather_audits(table: Table, sample: Sample | None, job: Job) -> Audits:
    """From the column of `--audited`, and from the rounds of a review."""
    round_, reading, nothing = job.round, job.request.reading, np.empty(0, dtype=int)
    if sample is not None:
        if "audited" not in reading.roles:
            return Audits({}, nothing, None)
        name = table.head.column(reading.roles["audited"][0], "--audited").name
        (answers,) = table.total("Reading the audits", partial(_read, name, sample.strata))
        return Audits(answers, nothing, None)
    # A later round's own stream serves the rows that have been added since the first audit.
    is_later = round_.audit_keys is not None
    seed = job.request.settings.seed + is_later * round_.number
    keys = audit_keys(0, len(job.dataset.labels), seed)
    if round_.audit_keys is not None:
        keys = np.where(np.isnan(round_.audit_keys), keys, round_.audit_keys)
    is_open = job.dataset.labels == UNLABELLED
    answers = {
        row: round_.answers.get(row, NOT_SURE)
        for row in round_.audits
        if is_open[row] and (row in round_.answers or row in round_.resting)
    }
    due = np.flatnonzero(is_open & (keys < keys[list(answers)].max(initial=0)))
    answers |= job.dataset.roles.get("audited", {})
    return Audits(answers, np.setdiff1d(due, list(answers)), keys)


def draw_audits(
    table: Table, sample: Sample | None, job: Job, audits: Audits, count: int, barred: Integers
) -> Integers:
    """The next `count` unlabelled rows in the order of the draw, but for the `barred` ones."""
    if not count:
        return barred[:0]
    taken = np.r_[list(audits.answers), barred]
    if sample is None:
        assert audits.keys is not None
        return next_audits(job.dataset, audits.keys, taken, count)
    probe = partial(_first_keys, _is_open(sample), job.request.settings.seed, count + len(taken))
    (parts,) = table.total("Drawing the audits", probe)
    rows, keys = map(np.concatenate, zip(*parts, strict=True))
    return _first(rows, keys, taken, count)


def next_audits(dataset: Dataset, keys: Floats, taken: Integers, count: int) -> Integers:
    """The same for a table that is fitted whole. `taken` has the audited rows too."""
    rows = np.flatnonzero(dataset.labels == UNLABELLED)
    return _first(rows, keys[rows], taken, count)


def _first(rows: Integers, keys: Floats, taken: Integers, count: int) -> Integers:
    rows = rows[np.argsort(keys)]
    return rows[~np.isin(rows, taken)][:count]


def judge_by_audits(
    table: Table,
    sample: Sample | None,
    job: Job,
    audits: Audits,
    answerer: Answerer,
    model: AutoModel,
) -> tuple[AutoModel, Audit]:
    """The model after its audits, with any class that only they name after its own.

    `answerer` gives each row's result before the audits.
    """
    classifier, state = model.classifier, model.preprocessing
    if sample is None:
        open_rows, positions = OpenRows.of(classifier), None
    else:
        (parts,) = table.total("Ranking the rows", partial(_open_rows, answerer, _is_open(sample)))
        open_rows = OpenRows(*map(np.concatenate, zip(*parts, strict=True)))
        positions = sample.positions
    said = np.array(list(audits.answers), dtype=int)
    usable = said[np.isin(said, open_rows.rows)]
    answers, classes = _numbered({row: audits.answers[row] for row in usable.tolist()}, job)
    answers |= dict.fromkeys(audits.passed_over.tolist(), UNDECIDED)
    rows, numbers = np.array(sorted(answers.items()), dtype=int).reshape(-1, 2).T

    classifier.set_params(max_error=job.request.settings.parameters.get("max_error"))
    audit = take_audits(classifier, rows, numbers, np.arange(len(classes)), open_rows, positions)
    for notice in audit_notices(classifier, len(said) - len(usable)):
        job.table.warn(notice)
    if classes != state.classes:
        state = state.model_copy(update={"classes": classes})
        classifier.preprocessing_ = classifier.preprocessing_ and state
    return replace(model, preprocessing=state), audit


def _numbered(answers: dict[int, str], job: Job) -> tuple[dict[int, int], list[str]]:
    """The answers as class numbers, and the classes with the new ones at the end."""
    known, exact = job.dataset.classes, job.request.reading.exact_spelling
    classes, numbers = list(known), {NOT_SURE: UNDECIDED, "-1": UNLABELLED}
    numbers |= {category_key(name, exact): number for number, name in enumerate(known)}
    found = {}
    for row, text in answers.items():
        key = category_key(text, exact)
        if key not in numbers:
            numbers[key] = len(classes)
            classes.append(text)
        if (number := known.index(text) if text in known else numbers[key]) != UNLABELLED:
            found[row] = number
    _doubt_classes(job, classes[len(known) :], found.values())
    return found, classes


def _doubt_classes(job: Job, new: list[str], answers: Collection[int]) -> None:
    if not new:
        return
    n_new = sum(answer >= len(job.dataset.classes) for answer in answers)
    names = listing(list(map(repr, new)), 3)
    if n_new == len(answers) >= _FEWEST_STRANGE and not job.round.audits:
        raise SgcError(
            f"the column of --audited holds {names}, but needs the true class of each audited "
            f"row, such as {job.dataset.classes[0]!r}, and blanks elsewhere"
        )
    job.table.warn(
        f"no label is {names}, which {counted(n_new, 'audit')} gave. sgc learns nothing from "
        "audits, so it cannot predict such a class until other rows of it are labelled"
    )


def _is_open(sample: Sample) -> Probe:
    return partial(sample.strata.is_open, labelled=set(sample.labelled))


def _read(name: str, strata: Strata, chunk: RawTable) -> dict[int, str]:
    with silence():
        return read_audits(ColumnReader(chunk, chunk.column(name, ""), strata.options))


def _first_keys(
    is_open: Probe, seed: int, count: int, chunk: RawTable
) -> list[tuple[Integers, Floats]]:
    rows = np.flatnonzero(is_open(chunk))
    keys = audit_keys(start_of(chunk), chunk.n_rows, seed)[rows]
    first = np.argsort(keys)[:count]
    return [(start_of(chunk) + rows[first], keys[first])]


def _open_rows(answerer: Answerer, is_open: Probe, chunk: RawTable) -> list[tuple[np.ndarray, ...]]:
    with silence():
        columns, rows = answerer(chunk).columns, np.flatnonzero(is_open(chunk))
    results = (columns[name][rows] for name in ("prediction", "confidence", "rejected"))
    return [(start_of(chunk) + rows, *results)]
