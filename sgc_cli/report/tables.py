"""What a table holds, whether it ends up in the terminal, CSV, LaTeX or HTML."""

import math
from dataclasses import dataclass

import numpy as np

from sgc_cli.arrays import Floats, Integers
from sgc_cli.columns.table import counted
from sgc_cli.experiment.results import DataRecord, Results, Run, Series, percent
from sgc_cli.report.summary import reported, summarise

SCOPES = {
    "heldout": "the held-out rows",
    "all": "all samples, labelled rows included",
}


@dataclass(frozen=True)
class Line:
    """A method's figures as fractions, one for each noise level; NaN where there is none."""

    series: Series
    title: str
    apart: bool  # not one of the paper's methods, in a table that has some of those
    error: Floats
    error_se: Floats
    rejection: Floats
    paper_error: Floats
    paper_rejection: Floats
    failed: Integers

    @property
    def rejects(self) -> bool:
        """Whether its errors count over fewer rows than those of other lines."""
        return bool((self.rejection > 0).any())

    @property
    def in_paper(self) -> bool:
        """Whether the paper gives a figure for it."""
        return bool(np.isfinite(self.paper_error).any())

    def spell(self, values: Floats, column: int) -> str:
        """One of this line's figures in percent, or why there is none."""
        return "failed" if self.failed[column] else as_percent(values[column])


@dataclass(frozen=True)
class Table:
    """One data set's results on one scope: the paper's methods first, then the others."""

    run: Run
    data: DataRecord
    scope: str
    lines: list[Line]
    notes: list[str]

    @property
    def title(self) -> str:
        """The experiment's title, with the data set's name where there are several."""
        several = len(self.run.datasets) > 1
        return f"{self.run.title}, {self.data.name}" if several else self.run.title

    @property
    def heads(self) -> list[str]:
        """The noise levels."""
        return [percent(noise) for noise in self.run.noise]

    @property
    def design(self) -> str:
        """How the trials were drawn, as a phrase."""
        grouped = self.data.split == "group"
        return (
            f"{counted(self.run.trials, 'trial')} of {self.data.sample_size:,} "
            f"rows, {'about ' * grouped}{self.data.n_labels:,} of them labelled"
            + ", split by group"
            * grouped
        )

    def is_best(self, line: Line, column: int) -> bool:
        """Whether this is the lowest error as printed, among lines that can be compared.

        Lines that reject cannot, and in one of the paper's tables only its methods take part.
        """
        rivals = [
            other
            for other in self.lines
            if not other.rejects and not (other.apart and self.run.paper_table)
        ]
        if len(rivals) < 2 or not any(other is line for other in rivals):
            return False
        own = round(line.error[column], 4)
        return not math.isnan(own) and not any(round(o.error[column], 4) < own for o in rivals)

    def starts_block(self, position: int) -> bool:
        """Whether a rule belongs above the line at `position`."""
        return position > 0 and self.lines[position].apart != self.lines[position - 1].apart


def as_percent(share: float) -> str:
    """A fraction as a percentage with two decimals, without the sign."""
    return "-" if math.isnan(share) else f"{100 * share:.2f}"


def build_tables(results: Results, scope: str) -> list[Table]:
    """A table for each data set."""
    run = results.run
    cells = dict(iter(summarise(results).groupby(["dataset", "method", "setting"], sort=False)))
    papers_own = set(reported()["method"])
    mixed = any(row.method in papers_own for row in run.rows)
    tables = []
    for data in run.datasets:
        lines, notes, missing = [], [], 0
        for row in run.rows:
            series = Series(data.name, row.method, row.setting)
            found = cells[series]
            lines.append(
                Line(
                    series=series,
                    title=row.title,
                    apart=mixed and row.method not in papers_own,
                    error=found[f"error_{scope}"].to_numpy(),
                    error_se=found[f"error_{scope}_se"].to_numpy(),
                    rejection=found[f"rejection_{scope}"].to_numpy(),
                    paper_error=found["paper_error"].to_numpy(float),
                    paper_rejection=found["paper_rejection"].to_numpy(float),
                    failed=found["failed"].to_numpy(),
                )
            )
            missing = max(missing, found["missing_class"].max())
            if failed := found["failed"].sum():
                notes.append(f"{row.title} failed in {failed} of {found['trials'].sum()} fits.")
            if (empty := found["all_rejected"].sum()) and scope == "heldout":
                notes.append(
                    f"{row.title} rejected every held-out row in {empty} fits, "
                    "which have no error to average."
                )
        if averaged := [row.title for row in run.rows if len(row.parameters) > 1]:
            notes.append(f"Averaged over parameter settings: {', '.join(averaged)}.")
        if any(line.rejects for line in lines):
            notes.append("In parentheses: the rejection rate; that error is over accepted rows.")
        if missing:
            notes.append(
                f"In up to {missing} trials a class had no label; its rows count as wrong."
            )
        tables.append(Table(run, data, scope, sorted(lines, key=lambda line: line.apart), notes))
    return tables
