"""What a report opens with: what reproduces, and which of the paper's claims hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sgc_cli.columns.table import counted
from sgc_cli.report.summary import Difference, paired_difference
from sgc_cli.report.tables import HIGHER_IS_BETTER, Line, Sheet, Table, as_percent

CLOSE = 1.5  # points from the paper's figures
NO_COST = 0.5  # points of error that still count as none
_HYBRID = "proposed-hybrid"


class Contest(NamedTuple):
    """Two rows, as (method, setting), of which the paper says that the first errs less."""

    first: tuple[str, str]
    second: tuple[str, str]
    only_as_good: bool = False  # it says just that the first errs no more


def _methods(first: str, *rivals: str) -> list[Contest]:
    return [Contest((first, ""), (rival, "")) for rival in rivals]


CLAIMS = {
    "The method beats the positive graph": _methods(_HYBRID, "graph-pos"),
    # Graph-Pos also lacks the shift ηI, so only the control shows what the edges themselves add.
    "Negative edges help, beyond their shift ηI": _methods(_HYBRID, "shift-only"),
    "The shift ηI beats the minimum-norm perturbation": _methods(
        "proposed-centroid", "graph-minnorm"
    ),
    "The method beats the SVMs and RobustBoost": _methods(
        _HYBRID, "svm-linear", "svm-rbf", "robustboost"
    ),
    "Rejection lowers the error": _methods("proposed-rej", _HYBRID),
    "The fast bound costs no accuracy": [
        Contest((_HYBRID, fast), (_HYBRID, "exact"), only_as_good=True)
        for fast in ("r=150", "r=100")
    ],
}


class Evidence(NamedTuple):
    """One contest on one data set."""

    where: str
    difference: Difference  # in held-out error; negative favours the claim
    supports: bool
    opposes: bool


@dataclass(frozen=True)
class Claim:
    """A claim of the paper, with its evidence under the name of each contest."""

    text: str
    evidence: dict[str, list[Evidence]]

    @property
    def verdict(self) -> str:
        """In a word or two."""
        found = [one for part in self.evidence.values() for one in part]
        if any(one.supports for one in found):
            return "holds" if all(one.supports for one in found) else "holds in part"
        return "does not hold" if any(one.opposes for one in found) else "is not borne out"


def judge_claims(sheets: Sequence[Sheet]) -> list[Claim]:
    """The claims that the runs of the paper's tables can test."""
    claims = []
    for text, contests in CLAIMS.items():
        evidence: dict[str, list[Evidence]] = {}
        for contest in contests:
            for sheet in (sheet for sheet in sheets if sheet.beside_paper):
                if judged := _judge(sheet, contest):
                    evidence.setdefault(judged[0], []).append(judged[1])
        if evidence:
            claims.append(Claim(text, evidence))
    return claims


def _judge(sheet: Sheet, contest: Contest) -> tuple[str, Evidence] | None:
    table = sheet.tables["error_heldout"]
    lines = {(line.series.method, line.series.setting): line for line in table.lines}
    if contest.first not in lines or contest.second not in lines:
        return None
    # Rows that smooth by different amounts would differ for that reason, whatever the claim.
    smoothing = [
        [one["mu1"] for one in row.parameters]
        for row in table.run.rows
        if (row.method, row.setting) in contest[:2] and "mu1" in row.parameters[0]
    ]
    first, second = lines[contest.first], lines[contest.second]
    difference = paired_difference(sheet.results, first.series, second.series)
    if math.isnan(difference.margin) or any(one != smoothing[0] for one in smoothing):
        return None
    allowed = NO_COST / 100 * contest.only_as_good
    supports = difference.mean + difference.margin < allowed
    opposes = difference.mean - difference.margin > allowed
    name = f"{first.title} minus {second.title}"
    return name, Evidence(table.data.name, difference, supports, opposes)


def grade(gaps: np.ndarray | float) -> str:
    """For one cell or a line's: close to the paper, or else erring less or more than it."""
    if np.isnan(gaps).any():
        return "failed"
    if round(100 * np.abs(gaps).mean(), 6) <= CLOSE:
        return "close"
    return "less" if np.mean(gaps) < 0 else "more"


def headline(tables: Sequence[Table], claims: Sequence[Claim]) -> list[str]:
    """The whole answer in a few sentences."""
    lines = [line for table in tables for line in table.in_paper]
    grades = [grade(line.gaps) for line in lines]
    others = [
        f"{grades.count(kind)} {verb}"
        for kind, verb in [
            ("less", "err less than printed"),
            ("more", "err more than printed"),
            ("failed", "failed to run"),
        ]
        if kind in grades
    ]
    opening = (
        f"{grades.count('close')} of {counted(len(grades), 'row')} of the paper's tables "
        f"reproduce to within {CLOSE} points a cell"
    )
    sentences = [opening + f"; {' and '.join(others)}" * bool(others) + "."]
    own = [grade(line.gaps) for line in lines if line.series.method.startswith("proposed-")]
    if 0 < len(own) < len(grades):
        sentences[0] += f" Of the {len(own)} for its own method, {own.count('close')} reproduce."
    for verdict in ("holds", "holds in part", "is not borne out", "does not hold"):
        if texts := [f"“{claim.text}”" for claim in claims if claim.verdict == verdict]:
            sentences.append(f"{verdict.removeprefix('is ').capitalize()}: {', '.join(texts)}.")
    return sentences


def leader(sheet: Sheet) -> str:
    """Which method does best on one data set, and whether its lead is clear."""
    table = sheet.main
    sign = -1 if table.score in HIGHER_IS_BETTER else 1
    rivals = [
        line
        for line in table.lines
        if not line.rejects and not line.failed.any() and np.isfinite(line.mean).any()
    ]
    if len(rivals) < 2:
        return ""
    best, second = sorted(rivals, key=lambda line: sign * _level(line))[:2]
    lead = paired_difference(sheet.results, best.series, second.series, table.score)
    among = ", among the methods that reject nothing" * any(line.rejects for line in table.lines)
    return (
        f"{best.title} has the best {table.subject}{among}: {as_percent(_level(best))}% over the "
        f"noise levels, against {as_percent(_level(second))}% for {second.title}. "
        + ("The lead is clear." if lead.is_clear else "These trials do not tell the two apart.")
    )


def _level(line: Line) -> float:
    return float(np.nanmean(line.mean))
