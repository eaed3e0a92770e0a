"""Where the results of a piece come from: a model, a fit on a sample, or a run on the whole."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from sgc_cli.arrays import UNLABELLED, Floats, Integers
from sgc_cli.columns.labels.column import match_labels
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.preprocessing import match_columns
from sgc_cli.columns.table import RawTable
from sgc_cli.large.rows import some_rows
from sgc_cli.large.sampling import Strata
from sgc_cli.large.table import among
from sgc_cli.methods.contract import Outcome
from sgc_cli.training.models import Model
from sgc_cli.training.results import outcome_columns
from sgc_cli.training.scoring import Tally

_MOST_VALUES = 4_000_000  # A column of categories may take hundreds of numbers a row.


@dataclass(frozen=True)
class Answer:
    """The results of some rows."""

    columns: dict[str, Any]
    probabilities: Floats | None
    tally: Tally


class Answers(Protocol):
    """A source of results. It is sent to the workers."""

    @property
    def model(self) -> Model | None:
        """The model that reads the rows, if one does."""

    def __call__(self, table: RawTable, options: ReadOptions, labels: Sequence[str]) -> Answer:
        """The results of a piece. `labels` are the distinct cells of the whole label column."""


@dataclass(frozen=True)
class Predictions:
    """A model's answers for new rows."""

    model: Model

    def __call__(self, table: RawTable, options: ReadOptions, labels: Sequence[str]) -> Answer:
        state, parts, gaps = self.model.preprocessing, [], Counter[str]()
        for some in in_batches(table, self.model):
            features, filled = match_columns(some, state, options).encode(state)
            outcome, far, probabilities = self.model.assess(features)
            parts.append((*vars(outcome).values(), far, probabilities))
            gaps.update(filled)
        *found, far, probabilities = map(np.concatenate, zip(*parts, strict=True))
        outcome, label = Outcome(*found), match_columns(table, state, options).label
        given = match_labels(label, state.classes, labels) if label else None
        tally = replace(Tally.of(outcome, len(state.classes), far, given), gaps=gaps)
        return Answer(outcome_columns(outcome) | {"far": far}, probabilities, tally)


@dataclass(frozen=True)
class Recalled:
    """The results of a run that held the whole table."""

    columns: dict[str, Any]
    probabilities: Floats | None
    model: None = None

    def __call__(self, table: RawTable, options: ReadOptions, labels: Sequence[str]) -> Answer:
        columns = {name: values[table.positions] for name, values in self.columns.items()}
        chances = None if self.probabilities is None else self.probabilities[table.positions]
        return Answer(columns, chances, Tally(np.zeros(0, dtype=int), 0))


@dataclass(frozen=True)
class Completed:
    """A fit's own results for the rows of its sample, and its model's for the others."""

    model: Model | None  # None if there were no labels to fit
    rows: Integers  # the sample
    columns: dict[str, Any]  # for those rows
    probabilities: Floats | None
    ranked: dict[str, Integers]  # for each column of ranks, the rows in their order
    strata: Strata
    unjudged: Mapping[str, int]  # if labels lie outside the sample: the class of each label cell

    def __call__(self, table: RawTable, options: ReadOptions, labels: Sequence[str]) -> Answer:
        assert table.positions is not None
        start, stop = int(table.positions[0]), int(table.positions[-1]) + 1
        found = Answer({}, None, Tally(np.zeros(0, dtype=int), 0))
        if self.model is not None:
            found = self._with_sample(
                Predictions(self.model)(table, options, ()), table, start, stop
            )
        for name, rows in self.ranked.items():
            places, inside = np.zeros(table.n_rows, np.int64), (start <= rows) & (rows < stop)
            places[rows[inside] - start] = np.flatnonzero(inside) + 1
            found.columns[name] = pd.arrays.IntegerArray(places, places == 0)
        found.columns["row"] = table.positions + 1
        return found

    def _with_sample(self, new: Answer, table: RawTable, start: int, stop: int) -> Answer:
        fitted, n_rows = among(self.rows, start, stop), table.n_rows
        here, given = self.rows[fitted] - start, np.full(n_rows, UNLABELLED)
        if self.unjudged:
            codes, cells = self.strata.of(table)
            given = np.array([self.unjudged.get(cell, UNLABELLED) for cell in cells])[codes]
        columns = {name: values for name, values in new.columns.items() if name != "far"}
        columns |= {"given_label": given, "label_quality": np.full(n_rows, np.nan)}
        columns |= {name: np.zeros(n_rows, dtype=bool) for name in ("suspect", "doubtful")}
        for name, values in columns.items():
            values[here] = self.columns[name][fitted]
        assert new.probabilities is not None and self.probabilities is not None
        new.probabilities[here] = self.probabilities[fitted]
        if self.unjudged:  # "false" would say that such a label had passed
            blank = given != UNLABELLED
            blank[here] = False
            for name in ("suspect", "doubtful"):
                columns[name] = pd.arrays.BooleanArray(columns[name], blank)
        outcome = Outcome(columns["prediction"], columns["confidence"], columns["rejected"])
        tally = replace(Tally.of(outcome, len(new.tally.predicted)), gaps=new.tally.gaps)
        return Answer(columns, new.probabilities, tally)


def in_batches(table: RawTable, model: Model) -> list[RawTable]:
    """A piece in parts whose features take little memory."""
    state = model.preprocessing
    width = state.width - sum(stop - start for start, stop in state.text_blocks if state.sparse)
    count = min(-(-table.n_rows * width // _MOST_VALUES), table.n_rows)
    if count <= 1:
        return [table]
    return [some_rows(table, rows) for rows in np.array_split(np.arange(table.n_rows), count)]
