"""One self-contained HTML page for any number of runs."""

import base64
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from sgc_cli.experiment.results import Results
from sgc_cli.report.plots import Picture, draw_plots
from sgc_cli.report.summary import Difference, paired_difference, reported
from sgc_cli.report.tables import SCOPES, Line, Table, as_percent, build_tables

CLOSE, NEAR = 1.5, 3.0  # points from the paper's figure
_MOST_PAIRED = 25  # lines in a table of all pairs
_SUBJECTS = ("proposed-hybrid", "sgc-auto")


@dataclass(frozen=True)
class Section:
    """One data set of one run."""

    results: Results
    heldout: Table
    everything: Table
    plots: list[Picture]

    @property
    def answers_paper(self) -> bool:
        """Whether the paper has a figure for any of its cells."""
        return any(line.in_paper for line in self.heldout.lines)

    @property
    def subject(self) -> Line:
        """The line that the others are compared with at each noise level."""
        lines = self.heldout.lines
        ours = (line for name in _SUBJECTS for line in lines if line.series.method == name)
        return next(ours, lines[0])

    def difference(
        self, first: Line, second: Line, scope: str, noise: float | None = None
    ) -> Difference:
        """The paired difference in error."""
        return paired_difference(self.results, first.series, second.series, f"error_{scope}", noise)


def build_sections(runs: Sequence[Results]) -> list[Section]:
    """The tables and plots of each run's data sets."""
    return [
        Section(results, heldout, everything, draw_plots(heldout, everything))
        for results in runs
        for heldout, everything in zip(
            build_tables(results, "heldout"), build_tables(results, "all"), strict=True
        )
    ]


def render_page(runs: Sequence[Results], sections: list[Section], figures: list[Picture]) -> str:
    """The page's text. It loads nothing and runs no script."""
    environment = Environment(
        loader=PackageLoader("sgc_cli.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "percent": as_percent,
        "points": _points,
        "agreement": _agreement,
        "base64": lambda content: base64.b64encode(content).decode(),
        "json": lambda value: json.dumps(value, ensure_ascii=False),
    }
    answered = {
        (section.results.run.paper_table, line.series, noise)
        for section in sections
        for line in section.heldout.lines
        for noise, gap in zip(section.results.run.noise, _gaps(line), strict=True)
        if math.isfinite(gap)
    }
    return environment.get_template("page.html").render(
        runs=runs,
        sections=sections,
        figures=figures,
        scopes=SCOPES,
        n_answered=len(answered),
        n_reported=len(reported()),
        close=CLOSE,
        near=NEAR,
        most_paired=_MOST_PAIRED,
        distance=_distance,
        offset=_offset,
    )


def _gaps(line: Line) -> np.ndarray:
    return line.error - line.paper_error


def _offset(line: Line) -> float:
    """Our error minus the paper's, averaged over its noise levels; NaN if any of them failed."""
    return float(_gaps(line)[np.isfinite(line.paper_error)].mean())


def _distance(line: Line) -> float:
    """As `_offset`, but gaps of opposite sign do not cancel."""
    return float(np.abs(_gaps(line)[np.isfinite(line.paper_error)]).mean())


def _points(share: float, signed: bool = True) -> str:
    if math.isnan(share):
        return "-"
    return format(100 * share, "+z.1f" if signed else ".1f").replace("-", "−")


def _agreement(gap: float) -> str:
    points = round(abs(100 * gap), 1)
    return "close" if points <= CLOSE else "near" if points <= NEAR else "far" if points > 0 else ""
