"""`sgc train` on a table that is too large to fit whole."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sgc_cli.arrays import UNLABELLED, Integers
from sgc_cli.columns.labels.column import NoLabelColumn, find_label
from sgc_cli.columns.options import NO_COLUMN
from sgc_cli.columns.preprocessing import FILLED
from sgc_cli.columns.table import RawTable, counted
from sgc_cli.errors import SgcError
from sgc_cli.formats.labelling_tools import with_export_roles
from sgc_cli.large.answers import Completed
from sgc_cli.large.labelling import blank_results, prepare
from sgc_cli.large.predicting import gaps_note
from sgc_cli.large.sampling import Census, Strata, draw_sample, take_census
from sgc_cli.large.source import Input
from sgc_cli.large.suggesting import suggest_rows
from sgc_cli.large.table import LargeTable, silence
from sgc_cli.large.target import Target
from sgc_cli.training.job import Training
from sgc_cli.training.models import AutoModel
from sgc_cli.training.reading import Job, label_beside_votes, read_job
from sgc_cli.training.request import Request
from sgc_cli.training.rounds.memory import Round
from sgc_cli.training.summary import describe_table

_HEAD_ROWS = 1_000  # They show which column is the label.


@dataclass(frozen=True)
class Sample:
    """The rows that are fitted, and what is known of the others."""

    table: LargeTable
    census: Census
    job: Job
    rows: Integers
    unjudged: dict[str, int]  # if labels lie outside the sample: the class of each label cell

    def describe(self) -> list[str]:
        """The whole table, and the rows that stand for it."""
        dataset, n_rows = self.job.dataset, self.table.n_rows
        fitted = dataset.labels[dataset.labels != UNLABELLED]
        given = np.bincount(fitted, minlength=len(dataset.classes))
        if self.unjudged:
            counts = [self.census.counts[cell] for cell in self.unjudged]
            given = np.bincount(list(self.unjudged.values()), counts, len(given)).astype(int)
        # The gaps of the whole table are counted later.
        notes = [note for note in dataset.notes if not note.startswith(FILLED)]
        lines = describe_table(replace(dataset, notes=notes), (n_rows, given))
        labelled = _share(len(fitted), int(given.sum()), "labelled row")
        others = _share(len(self.rows) - len(fitted), n_rows - int(given.sum()), "unlabelled row")
        shares = " and ".join(filter(None, [labelled, others]))
        lines.append(f"Sample: sgc fits on {shares}, and labels the rest in pieces (--fit-rows)")
        if self.unjudged:
            lines.append(
                f"  Only the sample's labels are judged. For the other "
                f"{given.sum() - len(fitted):,}, label_quality, suspect and doubtful are blank."
            )
        return lines


def read_sample(table: LargeTable, filled: Integers, request: Request, size: int) -> Sample:
    """Draw about `size` rows. `filled` are rows among which every column has a value."""
    with silence():
        head = table.gather(np.union1d(np.arange(min(_HEAD_ROWS, table.n_rows)), filled))
        strata = _strata(with_export_roles(head), request)
    census = take_census(table, strata, head)
    people = {"votes": request.votes, "checked": request.checked, "trusted": request.trusted}
    if census.n_labelled > size and (flags := [name for name in people if people[name]]):
        raise SgcError(
            f"--{flags[0]} needs every labelled row in the fit, but there are "
            f"{census.n_labelled:,}; pass --fit-rows {census.n_labelled} if the memory allows it"
        )
    drawn = with_export_roles(draw_sample(table, census, size, request.settings.seed))
    with silence():
        is_same = _strata(drawn, request).label == strata.label
    if not is_same:  # The sample was drawn for the first rows' label column.
        request = replace(
            request, reading=replace(request.reading, label=strata.label or NO_COLUMN)
        )
    job = read_job(drawn, request, Round(), has_graph=False)
    unjudged = {}
    if census.n_labelled > size:
        (codes, cells), labels = census.strata.of(drawn), job.dataset.labels
        classes = labels[np.unique(codes, return_index=True)[1]].tolist()
        unjudged = {
            cell: n for cell, n in sorted(zip(cells, classes, strict=True)) if n != UNLABELLED
        }
    elif census.strata.label != strata.label and job.dataset.preprocessing.label is not None:
        raise SgcError(
            f"{drawn.name}, column {strata.label!r} has too many different values to be classes; "
            "name the label column with --label"
        )
    assert drawn.positions is not None
    return Sample(table, census, job, drawn.positions, unjudged)


def label_the_rest(
    sample: Sample, training: Training, source: Input, target: Target, verbose: bool
) -> list[str]:
    """Write the results of every row, and return the summary of the fit."""
    model, request, rows = training.model, training.request, sample.rows
    # The model knows the label column, and it has no use for --label none.
    reader = replace(sample.table.reader, options=replace(source.options, label=None))
    table, ranked = replace(sample.table, reader=reader), {}
    if request.suggest:
        ranked["label_next"] = rows[training.suggested]
    if request.to_check:
        ranked["check_next"] = rows[training.to_check]
    fitted = {name: each for name, each in training.columns.items() if name not in (*ranked, "row")}
    strata = sample.census.strata
    answers = Completed(
        model, rows, fitted, training.probabilities, ranked, strata, sample.unjudged
    )
    blank = blank_results(training.classes, training.id_column, training.label)
    labeller = prepare(table, answers, blank, target.wanted)[0]
    if request.suggest and isinstance(model, AutoModel):
        surveyed, seed = replace(table, reader=labeller.reader), request.settings.seed
        best = suggest_rows(surveyed, model, sample.census, request.suggest, seed)
        ranked = ranked | {"label_next": best}
        labeller = replace(labeller, answers=replace(answers, ranked=ranked))
    tally, remarks = target.write(source, table, labeller)

    # Whether an id occurs only once is not known, so the summary names rows by their numbers.
    suggested = ranked.get("label_next", rows[:0])
    dataset = replace(training.dataset, id_column=None, row_numbers=np.r_[rows, suggested] + 1)
    asked = replace(training.asked, to_label=len(rows) + np.arange(len(suggested)))
    lines = replace(training, dataset=dataset, asked=asked).describe(verbose, tally)
    return gaps_note(tally, dataset.preprocessing) + lines + remarks


def _strata(table: RawTable, request: Request) -> Strata:
    """The label column, as `read_job` will find it, and those of votes and checks."""
    reading = request.reading
    flags: dict[str, Sequence[str | None]] = {
        "--votes": request.votes,
        "--checked": [request.checked],
    }
    answers = [table.column(n, flag).name for flag, names in flags.items() for n in names if n]
    flags = {"--id": [reading.id_column], "--group": [reading.group], "--drop": reading.drop}
    flags["--trusted"] = [request.trusted]
    taken = {table.column(n, flag).name for flag, names in flags.items() for n in names if n}
    if request.votes:
        reading = replace(reading, label=label_beside_votes(table, request))
    try:
        label = find_label(table, reading, {*answers, *taken})[0]
    except NoLabelColumn:
        label = None
    return Strata(request.reading, label.name if label else None, answers)


def _share(part: int, whole: int, noun: str) -> str:
    if not whole:
        return ""
    return f"{'all' if part == whole else f'{part:,} of the'} {counted(whole, noun)}"
