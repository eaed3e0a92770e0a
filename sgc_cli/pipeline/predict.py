"""Predicting: new rows are surveyed, answered by a model, and written."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sgc_cli.arrays import Integers
from sgc_cli.columns.preprocessing import Preprocessing, match_columns
from sgc_cli.columns.table import listing
from sgc_cli.datasets.load import options_for
from sgc_cli.datasets.sources import Source
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.pipeline.answers import Answerer
from sgc_cli.pipeline.models import AutoModel, Model
from sgc_cli.pipeline.outline import outline
from sgc_cli.pipeline.reporting.figures import heard_warnings, outcome_figures, plain, write_figures
from sgc_cli.pipeline.reporting.statements import promise
from sgc_cli.pipeline.reporting.summary import describe_prediction, describe_score
from sgc_cli.pipeline.request import Request
from sgc_cli.pipeline.results import Headings, ResultColumns
from sgc_cli.pipeline.scoring import Score
from sgc_cli.pipeline.session import Console, Session, open_session
from sgc_cli.pipeline.source import Input
from sgc_cli.pipeline.survey import survey_to_predict
from sgc_cli.pipeline.table import Table, rows_at, silence

_COMPARED_ROWS = 5_000


@dataclass(frozen=True, repr=False, kw_only=True)
class Prediction(ResultColumns):
    """A model's answer for new rows."""

    notes: list[str]  # how the rows were read, a line each
    model: Model
    drift: str | None = None  # how the rows as a whole are unlike the training rows

    @property
    def score(self) -> Score | None:
        """None unless some rows have a label of the model's classes."""
        return self.tally.score(self.classes)

    def summary(self) -> str:
        """The summary that `sgc predict` prints."""
        lines = describe_prediction(self.tally, self.classes) + self._guarantee()
        lines += describe_score(score) if (score := self.score) else []
        return "\n".join([*lines, f"Rows: {self.tally.n_rows:,}", *self.notes, *self.remarks])

    def _guarantee(self) -> list[str]:
        if not isinstance(self.model, AutoModel) or self.model.classifier.max_error is None:
            return []
        if not _is_certified(self.model):
            return ["Certified: nothing, so every row is rejected. Train again with more audits"]
        if self.drift:
            return ["Certified: no longer. The guarantee lapses, because these rows have drifted"]
        return [
            f"Certified on the training table: {promise(self.model.classifier)}. "
            "Expect about that among the accepted rows here"
        ]

    def figures(self) -> dict[str, Any]:
        """The summary as plain values, which `--summary` writes together with the warnings."""
        figures = outcome_figures(self.tally, self.classes, self.model)
        lapsed = bool(self.drift) and _is_certified(self.model)
        figures |= {"n_far": self.tally.n_far, "drift": self.drift, "guarantee_lapsed": lapsed}
        if lapsed:
            figures["certified_error_"] = None
        if score := self.score:
            figures |= vars(score) | {"confusion": score.confusion.to_dict("index")}
        return dict(plain(figures))

    def __repr__(self) -> str:
        return self.summary()


def run_prediction(
    model: Model, data: Source, request: Request, console: Console, inputs: Iterable[Path] = ()
) -> Prediction:
    """The stages, in their order. `inputs` are files that no output may replace."""
    state = model.preprocessing
    request = replace(request, reading=options_for(state, request.reading))
    with (
        heard_warnings(bool(request.summary)) as heard,
        open_session(data, request, console, state.columns, inputs) as session,
    ):
        table = _open_table(session, model)
        matched = match_columns(table.head, state, request.reading)
        if matched.warning:
            table.head.warn(matched.warning)
        headings = Headings(state.classes, matched.id_column)
        prediction = Prediction(table.head, {}, None, headings, notes=matched.notes, model=model)
        prediction = _answer(session, table, model, prediction, request)
        prediction.tally.fills.warn(table.head.name, state.features)
        notes = matched.notes + prediction.tally.fills.note(state.features)
        prediction = replace(prediction, notes=notes)
        if request.summary:
            write_figures(prediction.figures(), heard, request.summary, session.outputs)
    console.say([prediction.summary()])
    session.say_written(request)
    return prediction


def _open_table(session: Session, model: Model) -> Table:
    source, target = session.source, session.target
    if target.writes:
        _check_parts(source, model.preprocessing)
    with session.console.stage("Reading the table"):
        # The answers of the paper's methods depend on the other new rows.
        may_split = isinstance(model, AutoModel) and target.takes_chunks
        if not (may_split and (source.n_chunks > 1 or target.is_folder)):
            target.check_size(source.n_rows if source.members else 0)
            return Table.holding(source.whole())
    return outline(source, session.executor)


def _answer(
    session: Session, table: Table, model: Model, prediction: Prediction, request: Request
) -> Prediction:
    state, reading, compared = model.preprocessing, request.reading, _compared_rows(table.n_rows)
    if table.is_held:  # One chunk is its own survey.
        with session.console.stage("Predicting"):
            answer = Answerer(model, reading, batched=False)(table.head)
            prediction = replace(prediction, drift=_drift(model, answer.features[compared]))
        return session.write_held(prediction, answer, request)
    probes = partial(rows_at, compared), session.layout(prediction, request).own_types
    table, labels, (rows, types) = survey_to_predict(table, state, reading, *probes)
    # The labelling will stop at the first bad row, which may come before any of these.
    with suppress(SgcError):
        with silence():
            features = match_columns(table.joined(rows), state, reading).encode(state).features
        prediction = replace(prediction, drift=_drift(model, features))
    answerer = Answerer(model, reading, labels=labels)
    return session.write_chunks(prediction, table, answerer, request, types)


def _check_parts(source: Input, state: Preprocessing) -> None:
    """Refuse a part that the model would refuse on its own."""
    needed = {feature.column for feature in state.features if not feature.may_be_absent}
    for part in source.members:
        if lacks := [repr(name) for name in part.lacks if name.strip() in needed]:
            raise SgcError(
                f"{source.name}, {part.member} lacks {listing(lacks)}, which the model was "
                "trained on"
            )


def _compared_rows(n_rows: int) -> Integers:
    """The new rows that stand for all when they are compared with the training rows."""
    drawn = np.random.default_rng(0).choice(n_rows, min(n_rows, _COMPARED_ROWS), replace=False)
    return np.union1d([0], drawn)


def _drift(model: Model, features: Any) -> str | None:
    """How the rows differ from the training rows, of which it also warns."""
    if difference := model.compare_rows(features):
        lost = "The estimated error does not hold for them"
        if _is_certified(model):
            lost += ", and the guarantee lapses"
        warnings.warn(
            f"{difference}. {lost}; label some, and train again", SgcWarning, stacklevel=2
        )
    return difference


def _is_certified(model: Model) -> bool:
    classifier = model.classifier if isinstance(model, AutoModel) else None
    return bool(np.isfinite(getattr(classifier, "certified_error_", np.nan)))
