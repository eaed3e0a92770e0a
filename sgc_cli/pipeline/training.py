"""What `train` gives back."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sgc_cli.arrays import Integers
from sgc_cli.datasets.load import Dataset
from sgc_cli.errors import SgcError
from sgc_cli.formats.contract import OutputTable
from sgc_cli.pipeline.asking import Asked, describe_round
from sgc_cli.pipeline.findings import Findings
from sgc_cli.pipeline.models import AutoModel, Model
from sgc_cli.pipeline.reporting import summary
from sgc_cli.pipeline.reporting.importance import column_importance
from sgc_cli.pipeline.reporting.pictures import for_review, unreadable_columns
from sgc_cli.pipeline.reporting.sheets import review_sheets
from sgc_cli.pipeline.request import Request
from sgc_cli.pipeline.results import ResultColumns
from sgc_cli.review.memory import Round

_SUGGESTIONS_SHOWN, _COLUMNS_SHOWN = 5, 5


@dataclass(frozen=True, repr=False, kw_only=True)
class Training(ResultColumns):
    """A trained table. With too few labels to fit, it has only the rows to label first.

    After a fit on a sample, `dataset` and `findings` are the sample's. All else is the table's.
    """

    dataset: Dataset
    findings: Findings | None
    model: Model | None
    asked: Asked
    request: Request
    round: Round
    opening: list[str]  # the summary's lines on the table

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
        """The few features that a person should see beside a row."""
        features = self.dataset.preprocessing.features
        first = [feature.column for feature in features if feature.shown_first]
        ranked = list(self.importance) or [feature.column for feature in features]
        hidden = unreadable_columns(self.dataset.preprocessing)
        shown = (name for name in ranked if name not in hidden)
        return sorted(shown, key=lambda name: name not in first)[:_COLUMNS_SHOWN]

    def check_whole(self, need: str) -> None:
        """Refuse what shows the fit's own view of every row, if it saw only a sample."""
        if self.dataset.is_sample:
            raise SgcError(f"{need} needs a fit on every row; train again with a larger fit_rows")

    def workbook(self, with_columns: bool, probabilities: bool) -> OutputTable:
        """With the user's columns it is one for review, and so is every later round's."""
        if not with_columns and self.round.number == 1:
            return self.output(with_columns, probabilities)
        self.check_whole("a review workbook")
        output = for_review(self, self.output(True, probabilities))
        return replace(output, review=review_sheets(self, output))

    def describe(self, verbose: bool = False) -> list[str]:
        """What the run found, a line each."""
        lines, dataset = [], self.dataset
        if self.findings is not None:
            whole = self.tally if dataset.is_sample else None
            lines = whole.fills.note(dataset.preprocessing.features) if whole else []
            lines += summary.describe_findings(dataset, self.findings, verbose, whole)
        if len(self.to_check):
            lines.append(f"Check next: {self._named(self.to_check)}")
        elif self.request.to_check:
            lines.append("Check next: no label is left to check")
        if len(self.suggested):
            when = "next" if self.findings else "first"
            lines.append(f"Label {when}: {self._named(self.suggested)}")
        elif self.request.suggest:
            lines.append("Label next: no row is left to suggest")
        return lines + describe_round(self.round, self.findings, self.asked) + list(self.remarks)

    def _named(self, rows: Integers) -> str:
        if not self.dataset.is_sample:
            return summary.name_rows(self.dataset, rows, _SUGGESTIONS_SHOWN)
        numbered = replace(self.dataset, row_numbers=rows + 1)
        return summary.name_rows(numbered, np.arange(len(rows)), _SUGGESTIONS_SHOWN)

    def summary(self, verbose: bool = False) -> str:
        """The summary that `sgc train` prints."""
        return "\n".join(self.opening + self.describe(verbose or self.request.verbose))

    def __repr__(self) -> str:
        return self.summary()
