"""Where the labelled pieces go: standard output, a file, or a folder."""

import sys
from dataclasses import dataclass
from pathlib import Path

from sgc_cli.columns.table import counted
from sgc_cli.files import atomic_path
from sgc_cli.formats import parquet, plain
from sgc_cli.formats.contract import Format
from sgc_cli.formats.registry import output_format
from sgc_cli.large.answers import Recalled
from sgc_cli.large.crew import Crew
from sgc_cli.large.labelling import Labeller, Wanted, blank_results, label_file, prepare
from sgc_cli.large.outline import outline
from sgc_cli.large.source import Input
from sgc_cli.large.table import LargeTable, silence
from sgc_cli.training.results import ResultColumns
from sgc_cli.training.scoring import Tally


@dataclass(frozen=True)
class Target:
    """No path means standard output."""

    path: Path | None
    with_columns: bool
    probabilities: bool
    is_folder: bool

    @property
    def form(self) -> Format:
        """The format of the file, or of each part."""
        if self.is_folder:
            return parquet.FORMAT
        return plain.CSV if self.path is None else output_format(self.path)

    @property
    def wanted(self) -> Wanted:
        """All but the place."""
        return Wanted(self.form.suffixes[0], self.with_columns, self.probabilities)

    def write(
        self, source: Input, table: LargeTable, labeller: Labeller
    ) -> tuple[Tally, list[str]]:
        """Label and write every row. Returns the counts, and a line on parts that were reused."""
        if self.path is None:
            sys.stdout.flush()
            tally = label_file(table, labeller, sys.stdout.buffer)
            sys.stdout.buffer.flush()
            source.check_unchanged()
            return tally, []
        if not self.is_folder:
            with atomic_path(self.path) as scratch, scratch.open("wb") as file:
                tally = label_file(table, labeller, file)
                source.check_unchanged()
            return tally, []
        from sgc_cli.large.folder import label_folder

        tally, n_reused = label_folder(table, labeller, self.path)
        parts = counted(len(table.sections), "part")
        return tally, [f"Reused from an earlier run: {n_reused:,} of {parts}"] if n_reused else []

    def write_whole(self, source: Input, crew: Crew, results: ResultColumns) -> list[str]:
        """Share out the results of a run that held the whole table."""
        with silence():  # That run has given the warnings.
            table = outline(source, crew)[0]
        answers = Recalled(results.columns, results.probabilities)
        blank = blank_results(results.classes, results.id_column, results.label)
        return self.write(source, table, prepare(table, answers, blank, self.wanted)[0])[1]
