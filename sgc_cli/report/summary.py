"""Means and standard errors over the trials, the paper's figures, and paired differences."""

import math
from functools import cache
from typing import NamedTuple

import pandas as pd
from scipy import special

from sgc_cli.experiment.results import DECIMALS, SCORES, Results, Series
from sgc_cli.files import shipped

CELL = ["dataset", "method", "setting", "noise"]


class Difference(NamedTuple):
    """A mean difference, with the half-width of its 95% confidence interval."""

    mean: float
    margin: float

    @property
    def is_clear(self) -> bool:
        """Whether the interval leaves out zero."""
        return abs(self.mean) > self.margin


@cache
def reported() -> pd.DataFrame:
    """The cells of the paper's tables. Callers must not change it."""
    return pd.read_csv(shipped("data") / "reported.csv").fillna({"setting": ""})


def summarise(results: Results) -> pd.DataFrame:
    """A line for each cell. A cell with a failed trial has no mean, which would hide the gap."""
    trials = results.trials
    cells = trials.assign(
        failed=trials["failure"] != "",
        all_rejected=trials["rejection_heldout"].notna() & trials["error_heldout"].isna(),
        missing_class=trials["missing_classes"] > 0,
    ).groupby(CELL, sort=False)
    counts = cells[["failed", "all_rejected", "missing_class"]].sum()
    summary = cells.size().to_frame("trials")
    for name in SCORES:
        summary[name] = cells[name].mean().where(counts["failed"] == 0).round(DECIMALS)
        summary[f"{name}_se"] = cells[name].sem().where(counts["failed"] == 0).round(DECIMALS)
    paper = reported()[reported()["table"] == results.run.paper_table]
    paper = paper.rename(columns={"error": "paper_error", "rejection": "paper_rejection"})
    summary = summary.join(counts).reset_index()
    return summary.merge(paper.drop(columns="table"), on=CELL, how="left")


def margin_factor(n_trials: int) -> float:
    """Standard errors to the half-width of a 95% interval, by Student's t."""
    return float(special.stdtrit(n_trials - 1, 0.975)) if n_trials > 1 else math.nan


def paired_difference(
    results: Results,
    first: Series,
    second: Series,
    score: str = "error_heldout",
    noise: float | None = None,
) -> Difference:
    """`first` minus `second` on the same trials, at one noise level or averaged over all.

    The levels of a trial share their sample, so they are averaged before the interval is taken.
    """
    levels = results.run.noise if noise is None else [noise]

    def per_trial(series: Series) -> pd.Series:
        lines = [
            [results.measurements[series, level, trial] for level in levels]  # type: ignore[index]
            for trial in range(results.run.trials)
        ]
        if any(one.failure for line in lines for one in line):
            return pd.Series(math.nan, index=range(len(lines)))
        return pd.Series([sum(getattr(one.scores, score) for one in line) for line in lines])

    differences = ((per_trial(first) - per_trial(second)) / len(levels)).dropna()
    margin = margin_factor(len(differences)) * differences.std() / math.sqrt(len(differences) or 1)
    return Difference(float(differences.mean()), float(margin))
