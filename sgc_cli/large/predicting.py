"""`sgc predict` on a table in pieces."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sgc_cli.columns.preprocessing import Preprocessing, filled_note, match_columns
from sgc_cli.columns.table import listing
from sgc_cli.errors import SgcError
from sgc_cli.formats.labelling_tools import with_export_roles
from sgc_cli.large.answers import Predictions
from sgc_cli.large.crew import Crew
from sgc_cli.large.labelling import blank_results, prepare
from sgc_cli.large.outline import outline
from sgc_cli.large.source import Input
from sgc_cli.large.table import silence
from sgc_cli.large.target import Target
from sgc_cli.training.models import Model, compared_rows
from sgc_cli.training.scoring import Tally
from sgc_cli.training.summary import describe_prediction, describe_score


def predict_in_pieces(model: Model, source: Input, crew: Crew, target: Target) -> list[str]:
    """Write the answers, and return the summary."""
    state, table = model.preprocessing, outline(source, crew)[0]
    matched = match_columns(with_export_roles(table.gather(np.arange(1))), state, source.options)
    blank = blank_results(state.classes, matched.id_column, None)
    rows = compared_rows(table.n_rows)
    labeller, sample = prepare(table, Predictions(model), blank, target.wanted, rows)
    try:
        with silence():
            features = match_columns(sample, state, source.options).encode(state)[0]
    except SgcError:
        pass  # The labelling will stop at the first bad row, which may come before this one.
    else:
        model.warn_if_unlike(features)
    tally, remarks = target.write(source, table, labeller)
    lines = describe_prediction(tally, matched.notes + gaps_note(tally, state), state.classes)
    score = tally.score(state.classes)
    return lines + (describe_score(score) if score else []) + remarks


def gaps_note(tally: Tally, state: Preprocessing) -> list[str]:
    """The line on the missing values of all the pieces."""
    return filled_note({feature.column: tally.gaps[feature.column] for feature in state.features})


def check_parts(source: Input, state: Preprocessing) -> None:
    """Refuse a part that the model would refuse on its own."""
    needed = {feature.column for feature in state.features if not feature.may_be_absent}
    parts: Iterable[Any] = source.parts if source.file is None else ()
    for part in parts:
        if lacks := [repr(name) for name in part.lacks if name.strip() in needed]:
            raise SgcError(
                f"{source.name}, {part.member} lacks {listing(lacks)}, which the model was "
                "trained on"
            )
