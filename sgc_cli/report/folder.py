"""The summary and the tables that `sgc bench` leaves beside its trials."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sgc_cli.experiment.results import SCORES, Damaged, Results, Series, cell_name, csv_text
from sgc_cli.files import write_text
from sgc_cli.report import latex
from sgc_cli.report.summary import CELL, summarise
from sgc_cli.report.tables import SCOPES, Table, build_tables

SUMMARY_FILE, DOCUMENT_FILE = "summary.csv", "tables.tex"
_KINDS = {"error": latex.error_table, "rejection": latex.rejection_table}
TABLE_FILES = (
    SUMMARY_FILE,
    DOCUMENT_FILE,
    *(f"{kind}_{scope}.{end}" for kind in _KINDS for scope in SCOPES for end in ("csv", "tex")),
)


def write_tables(folder: Path, results: Results) -> None:
    """Write TABLE_FILES, which follow from the trials alone."""
    write_text(folder / SUMMARY_FILE, _summary_text(results))
    for scope in SCOPES:
        tables = build_tables(results, scope)
        for kind, as_latex in _KINDS.items():
            write_text(folder / f"{kind}_{scope}.csv", _as_csv(tables, kind))
            write_text(folder / f"{kind}_{scope}.tex", "".join(map(as_latex, tables)))
    write_text(folder / DOCUMENT_FILE, latex.document([results]))


def summary_problems(folder: Path, results: Results) -> list[str]:
    """The cells of the folder's summary.csv, if it has one, that its trials do not give."""
    path = folder / SUMMARY_FILE
    if not path.exists():
        return []
    expected = _read_summary(io.StringIO(_summary_text(results)))
    try:
        stored = _read_summary(path).reindex(expected.index)
    except (ValueError, KeyError) as error:
        raise Damaged(path, "it is not a summary") from error
    agree = np.isclose(stored, expected, atol=1e-5, equal_nan=True)
    return [
        f"{cell_name(Series(*series), noise)}: {SUMMARY_FILE} does not follow from the trials"
        for (*series, noise), scores in zip(expected.index, agree, strict=True)
        if not scores.all()
    ]


def _read_summary(source: Path | io.StringIO) -> pd.DataFrame:
    cells = pd.read_csv(source, dtype=str, keep_default_na=False).astype({"noise": float})
    return cells.set_index(CELL)[SCORES].replace("", "nan").astype(float)


def _summary_text(results: Results) -> str:
    summary = summarise(results)
    return csv_text([list(summary.columns), *map(list, summary.itertuples(index=False))])


def _as_csv(tables: list[Table], kind: str) -> str:
    rows: list[list[Any]] = [["dataset", "method", "setting", "score", *tables[0].heads]]
    for table in tables:
        for line in table.lines:
            values = zip(getattr(line, kind), line.failed, strict=True)
            cells = ["failed" if failed else value for value, failed in values]
            rows.append([*line.series, f"{kind}_{table.scope}", *cells])
    return csv_text(rows)
