"""The results of a chunk: a fit's own for the rows that it saw, and a model's for the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from sgc_cli.arrays import UNLABELLED, Floats, Integers
from sgc_cli.classifier.auditing import Audit
from sgc_cli.columns.fills import Fills
from sgc_cli.columns.labels.column import match_labels
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.preprocessing import match_columns
from sgc_cli.columns.table import RawTable
from sgc_cli.formats.chunks.rows import some_rows
from sgc_cli.methods.contract import Outcome
from sgc_cli.pipeline.models import Model
from sgc_cli.pipeline.results import outcome_columns
from sgc_cli.pipeline.sampling import Strata
from sgc_cli.pipeline.scoring import Tally
from sgc_cli.pipeline.table import among, start_of

_MOST_VALUES = 4_000_000  # A column of categories may take hundreds of numbers a row.


@dataclass(frozen=True)
class Answer:
    """The results of some rows."""

    columns: dict[str, Any]
    probabilities: Floats | None
    tally: Tally
    features: Any = None  # those that the model read last


@dataclass(frozen=True)
class Known:
    """The results that a run already has, for the rows at some sorted positions."""

    rows: Integers
    columns: dict[str, Any]
    probabilities: Floats | None
    ranked: Mapping[str, Integers] = field(default_factory=dict)  # for a column of ranks, its rows
    numbered: bool = False  # whether the column `row` is added
    row_numbers: Integers | None = None  # for it, if they are not the positions from 1
    # If labels lie outside these rows: where they stand, and the class of each label cell.
    unjudged: tuple[Strata, Mapping[str, int]] | None = None
    trusts_labels: bool = False  # whether those labels stand
    audit: Audit | None = None


@dataclass(frozen=True)
class Answerer:
    """Gives each chunk its results. It is sent to the workers."""

    model: Model | None  # None if no row needs one
    options: ReadOptions
    known: Known | None = None  # None for new rows, which are scored against their labels
    labels: Sequence[str] = ()  # the distinct cells of the whole label column
    batched: bool = True  # whether a chunk may be split, which needs the survey's evidence

    def __call__(self, chunk: RawTable) -> Answer:
        if (known := self.known) is None:
            return self._predicted(chunk)
        own = among(known.rows, chunk)
        columns = {name: values[own] for name, values in known.columns.items()}
        chances = None if known.probabilities is None else known.probabilities[own]
        found = Answer(columns, chances, Tally())
        start = start_of(chunk)
        if self.model is not None:
            found = self._completed(found, known.rows[own] - start, chunk)
        for name, rows in known.ranked.items():
            places = np.zeros(chunk.n_rows, np.int64)
            inside = np.flatnonzero((start <= rows) & (rows < start + chunk.n_rows))
            places[rows[inside] - start] = inside + 1
            found.columns[name] = pd.arrays.IntegerArray(places, places == 0)
        if known.numbered:
            rows, numbers = np.arange(start, start + chunk.n_rows), known.row_numbers
            found.columns["row"] = rows + 1 if numbers is None else numbers[rows]
        return found

    def _predicted(self, chunk: RawTable) -> Answer:
        assert self.model is not None
        state, parts, fills, given = self.model.preprocessing, [], Fills(), []
        for some in in_batches(chunk, self.model) if self.batched else [chunk]:
            matched = match_columns(some, state, self.options)
            encoded = matched.encode(state)
            outcome, far, probabilities = self.model.assess(encoded.features)
            if matched.label and self.known is None:
                given.append(match_labels(matched.label, state.classes, self.labels))
            parts.append((*vars(outcome).values(), far, probabilities))
            fills += encoded.fills
        *found, far, probabilities = map(_joined, zip(*parts, strict=True))
        outcome = Outcome(*found)
        tally = replace(Tally.of(outcome, len(state.classes), far, _joined(given)), fills=fills)
        columns = outcome_columns(outcome) | ({} if far is None else {"far": far})
        return Answer(columns, probabilities, tally, encoded.features)

    def _completed(self, fitted: Answer, here: Integers, chunk: RawTable) -> Answer:
        """The model's results, with the `fitted` ones in their place at the rows `here`."""
        assert self.known is not None
        new, n_rows = self._predicted(chunk), chunk.n_rows
        given = np.full(n_rows, UNLABELLED)
        if self.known.unjudged:
            strata, classes = self.known.unjudged
            codes, cells = strata.of(chunk)
            given = np.array([classes.get(cell, UNLABELLED) for cell in cells])[codes]
        columns = {name: values for name, values in new.columns.items() if name != "far"}
        columns |= {"given_label": given, "label_quality": np.full(n_rows, np.nan)}
        columns |= {name: np.zeros(n_rows, dtype=bool) for name in ("suspect", "doubtful")}
        columns["novel"] = new.columns["far"].copy()
        assert new.probabilities is not None

        def settle(rows: Integers, classes: Integers) -> None:
            assert new.probabilities is not None
            new.probabilities[rows] = np.eye(new.probabilities.shape[1])[classes]
            columns["prediction"][rows], columns["confidence"][rows] = classes, 1
            columns["rejected"][rows] = False

        if (audit := self.known.audit) is not None:
            start, own = start_of(chunk), among(audit.rows, chunk)
            if audit.certificate is not None:
                positions = np.arange(start, start + n_rows)
                unsure = audit.certificate.rejects(columns["confidence"], positions)
                unsure |= np.isin(positions, audit.undecided)
                columns["rejected"] = new.columns["far"] | (unsure & (given == UNLABELLED))
            settle(audit.rows[own] - start, audit.answers[own])
        if self.known.trusts_labels:
            settle(np.flatnonzero(given != UNLABELLED), given[given != UNLABELLED])
        for name, values in columns.items():
            values[here] = fitted.columns[name]
        new.probabilities[here] = fitted.probabilities
        if self.known.unjudged:  # "false" would say that such a label had passed
            blank = given != UNLABELLED
            blank[here] = False
            for name in ("suspect", "doubtful"):
                columns[name] = pd.arrays.BooleanArray(columns[name], blank)
        outcome = Outcome(columns["prediction"], columns["confidence"], columns["rejected"])
        tally = replace(Tally.of(outcome, len(new.tally.predicted)), fills=new.tally.fills)
        return Answer(columns, new.probabilities, tally)


def in_batches(chunk: RawTable, model: Model) -> list[RawTable]:
    """A chunk in parts whose features take little memory."""
    state = model.preprocessing
    width = state.width - sum(b - a for a, b in state.blocks_of("words") if state.sparse)
    count = min(-(-chunk.n_rows * width // _MOST_VALUES), chunk.n_rows)
    if count <= 1:
        return [chunk]
    return [some_rows(chunk, rows) for rows in np.array_split(np.arange(chunk.n_rows), count)]


def _joined(parts: Sequence[Any]) -> Any:
    return np.concatenate(parts) if parts and parts[0] is not None else None
