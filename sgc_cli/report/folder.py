"""The summary and the tables that `sgc bench` leaves beside its trials."""

from pathlib import Path
from typing import Any

from sgc_cli.experiment.results import Results, csv_text
from sgc_cli.files import write_text
from sgc_cli.report import latex
from sgc_cli.report.summary import summarise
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
    summary = summarise(results)
    lines = [list(summary.columns), *map(list, summary.itertuples(index=False))]
    write_text(folder / SUMMARY_FILE, csv_text(lines))
    for scope in SCOPES:
        tables = build_tables(results, scope)
        for kind, as_latex in _KINDS.items():
            write_text(folder / f"{kind}_{scope}.csv", _as_csv(tables, kind))
            write_text(folder / f"{kind}_{scope}.tex", "".join(map(as_latex, tables)))
    write_text(folder / DOCUMENT_FILE, latex.document([results]))


def _as_csv(tables: list[Table], kind: str) -> str:
    rows: list[list[Any]] = [["dataset", "method", "setting", "score", *tables[0].heads]]
    for table in tables:
        for line in table.lines:
            values = zip(getattr(line, kind), line.failed, strict=True)
            cells = ["failed" if failed else value for value, failed in values]
            rows.append([*line.series, f"{kind}_{table.scope}", *cells])
    return csv_text(rows)
