"""A certified error: how many of the surest rows can be accepted, on the word of audits alone.

Rank the unlabelled rows by confidence. Among the first m, let K predictions be wrong, and let n
rows be audited, k of them wrong. For each m a budget B is fixed without a look at the audits. As
the audits are a uniform sample, k is hypergeometric, so "K > B" has the exact p-value

    P(k or fewer errors among n rows drawn from m, of which B + 1 are wrong).

These hypotheses are tested at the level δ for growing m, until one stands. To reject any true
one, such a fixed sequence must reject the first true one, which has a chance of δ at most (as in
Learn then Test, Angelopoulos and others, 2021). Otherwise K ≤ B at every m that was passed, and
the error on the rows that were not audited is at most (B − k) / (m − n). The largest m at which
that is within the limit is accepted. docs/guarantee.md lists the assumptions.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, gammaln, ndtri

from sgc_cli.arrays import Floats, Integers, Mask

_DIGITS = 9  # equal rows differ by rounding alone, which must not decide their order
_STEPS = 2  # tests for each audit, so that the sequence seldom steps over two errors at once
_POWER = 0.8  # the chance of a certificate that the advised number of audits should give


@dataclass(frozen=True)
class Certificate:
    """The rows down to `last` in the ranking are accepted. By default, none is."""

    error: float = np.nan  # the bound on the accepted rows that were not audited
    confidence: float = 2.0  # of the last accepted row
    last: int = -1  # its row number, which breaks ties
    splits_tie: bool = False  # whether a row as confident as that one is rejected

    def rejects(self, confidence: Floats, rows: Integers) -> Mask:
        """For unlabelled rows of the table that was audited."""
        level = confidence.round(_DIGITS)
        return np.asarray(
            np.where(level == self.confidence, rows > self.last, level < self.confidence)
        )

    @property
    def threshold(self) -> float:
        """For new rows. They take a tie's side only if all of it was accepted."""
        return self.confidence + (0.5 if self.splits_tie else -0.5) * 10.0**-_DIGITS


def certify(
    confidence: Floats, rows: Integers, audited: Mask, wrong: Mask, limit: float, delta: float
) -> Certificate:
    """`rows` are the rising numbers of the rows that may be accepted. `wrong` marks audits only."""
    level = confidence.round(_DIGITS)
    order = np.argsort(-level, kind="stable")
    count, error = accepted_count(audited[order], wrong[order], limit, delta)
    if not count:
        return Certificate()
    last = order[count - 1]
    splits_tie = count < len(order) and level[order[count]] == level[last]
    return Certificate(error, float(level[last]), int(rows[last]), bool(splits_tie))


def accepted_count(audited: Mask, wrong: Mask, limit: float, delta: float) -> tuple[int, float]:
    """How many of the ranked rows to accept, and the bound on their error."""
    if not audited.any():
        return 0, np.nan
    sizes, budgets = plan(len(audited), int(audited.sum()), limit, delta)
    seen, errors = np.cumsum(audited)[sizes - 1], np.cumsum(wrong)[sizes - 1]

    def passes(step: int, budget: int) -> bool:
        return _at_most(errors[step], seen[step], sizes[step], budget + 1) <= delta

    n_passed = next((n for n, budget in enumerate(budgets) if not passes(n, budget)), len(sizes))
    if n_passed == len(sizes):  # The sequence goes on with ever smaller budgets for all the rows.
        budgets[-1] = bisect_left(range(budgets[-1]), True, key=lambda each: passes(-1, each))
    bounds = ((budgets - errors).clip(0) / (sizes - seen).clip(1))[:n_passed]
    if not len(within := np.flatnonzero(bounds <= limit)):
        return 0, np.nan
    return int(sizes[within[-1]]), float(bounds[within[-1]])


def plan(n_rows: int, n_audits: int, limit: float, delta: float) -> tuple[Integers, Integers]:
    """Each test's m and B. Any plan is valid if it ignores which rows were audited."""
    share = n_audits / n_rows
    first = min(round(float(_first_audits(n_audits, limit, delta)) / share), n_rows)
    sizes = np.unique(np.linspace(n_rows, first, _STEPS * n_audits).round().astype(int))
    # A test passes only if the audits hold fewer errors than their share, which leaves more in the
    # other rows. B is below limit · m by that shortfall, and a little more, as k is a whole number.
    spread = np.sqrt(sizes * share * (1 - share) * limit * (1 - limit))
    shortfall = (1.5 - ndtri(delta) * spread) / max(1 - share, 1e-9)
    return sizes, np.maximum(limit * sizes - shortfall, limit * sizes * (1 - share)).astype(int)


def audits_needed(risks: Floats, n_rows: int, limit: float, delta: float) -> int | None:
    """About how many audits in all would certify something; None if no number is likely to.

    `risks` are the expected errors of the rows, or of evenly spaced ones, the surest first.
    """
    counts = np.unique(np.geomspace(1, max(n_rows, 1), 200).round())
    first = np.minimum(_first_audits(counts, limit, delta), counts)
    means = np.cumsum(risks) / np.arange(1, len(risks) + 1)
    expected = means[np.ceil(first / counts * len(risks)).astype(int) - 1]
    tested, allowed = first.astype(int), np.zeros(len(counts)) - 1
    while (more := bdtr(np.minimum(allowed + 1, tested), tested, limit) <= delta).any():
        allowed += more
    enough = (allowed >= 0) & (bdtr(allowed.clip(0), tested, expected) >= _POWER)
    return int(counts[enough][0]) if enough.any() else None


def _first_audits(n_audits: Floats | int, limit: float, delta: float) -> Floats:
    """The audits that the first test should hold.

    With the fewest that can pass, one error would end the sequence. With all of them, the least
    sure rows would. So it takes the geometric mean of the two.
    """
    return np.asarray(np.sqrt(n_audits * np.log(delta) / np.log1p(-limit)))


def _at_most(errors: int, drawn: int, size: int, wrong: int) -> float:
    """The hypergeometric distribution function. SciPy's is slow for large tables."""
    counts = np.arange(max(drawn - (size - wrong), 0), min(errors, wrong) + 1)

    def log_choose(whole: int, part: Integers | int) -> Floats:
        return np.asarray(gammaln(whole + 1) - gammaln(part + 1) - gammaln(whole - part + 1))

    ways = log_choose(wrong, counts) + log_choose(size - wrong, drawn - counts)
    return float(np.exp(ways - log_choose(size, drawn)).sum())
