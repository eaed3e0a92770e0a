"""Columns that know the label: filled in along with it, restating it, or someone else's votes.

Such a column vouches for every wrong label and makes a fit look perfect. The tests read a sample of
the rows as one matrix, so that a wide table costs a few passes and no loop over its columns.
"""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, entr, gammaln, logsumexp

from sgc_cli.arrays import UNLABELLED, Floats, Integers
from sgc_cli.columns.labels.spellings import category_key
from sgc_cli.columns.numbers import MISSING, parse_number, spell
from sgc_cli.columns.pictures import names_pictures
from sgc_cli.columns.reader import FEW_VALUES
from sgc_cli.columns.table import Column, listing, name_key
from sgc_cli.errors import SgcWarning

ONLY_WITH_LABEL, RESTATES = "filled only where the label is", "restates the label"
_BLANK = np.inf  # unlike NaN, it equals itself
_CELLS, _FEWEST_ROWS, _MOST_ROWS = 100_000, 150, 2_000  # budget, for each side of the sample
_CHANCE = 1e-5  # of a false alarm in a whole table, if its columns know nothing of the labels
_FILLED, _STRAYS = 0.2, 0.05  # of the labelled rows; and of that share, among the other rows
_SHARED_ENTROPY = 0.85  # what two even classes share with a copy that differs in 2% of the rows
# The best honest features of the KEEL tables miss 3% of the labels with a value for each class
# (housevotes) and 1.5% with several (mushroom). These bounds let few of their samples pass.
_MISSES_ONE_TO_ONE, _MISSES_MANY_TO_ONE, _DOUBT = 0.05, 0.01, 0.01
_MOSTLY, _MODERATE_KAPPA = 0.8, 0.4  # the latter after Landis and Koch 1977
_VOTER = re.compile(r"annot|rater|vot(e|er)\b|label|coder|review|worker|judge|expert|gold|truth")
_COMMON_WORDS = frozenset({"yes", "no", "true", "false"})


@dataclass(frozen=True)
class Leaks:
    """The columns to leave out, each with the reason, and all that the user must be told."""

    left_out: dict[str, str]
    warnings: list[str]


@dataclass(frozen=True)
class Sample:
    """Some rows of the features, the labelled ones first. Text stands as codes into `words`."""

    names: list[str]
    values: Floats
    labels: Integers
    rows: Integers  # their places in the table
    words: dict[int, list[str]]  # by the column's position

    @classmethod
    def of_matrix(
        cls, values: Floats, names: list[str], labels: Integers, rows: Integers
    ) -> "Sample":
        """`values` hold only the `sampled_rows`, without gaps. `labels` are those of all rows."""
        return cls(names, values, _known(labels[rows]), rows, {})

    @classmethod
    def of_columns(cls, columns: Sequence[Column], labels: Integers, rows: Integers) -> "Sample":
        """Likewise from a table's columns. Those of vectors and of pictures are passed over."""
        columns = [c for c in columns if c.declared != "vector" and not names_pictures(c)]
        values, words = np.empty((len(rows), len(columns))), {}
        for number, column in enumerate(columns):
            if column.cells is None:
                values[:, number] = np.nan_to_num(column.values, nan=_BLANK)
                continue
            words[number] = list(map(spell, column.cells))
            blank = np.array([word in MISSING for word in words[number]])
            values[:, number] = np.where(blank[column.values], _BLANK, column.values)
        return cls([column.name for column in columns], values, _known(labels[rows]), rows, words)

    @property
    def labelled(self) -> Floats:
        return self.values[: len(self.labels)]

    @property
    def others(self) -> Floats:
        return self.values[len(self.labels) :]


def screen(
    names: list[str],
    cells_at: Callable[[Integers], Sequence[Column] | Floats],
    labels: Integers,
    classes: Sequence[str],
    kept: Sequence[str],
    n_features: int,
    flags: bool,
) -> dict[str, str]:
    """Warn of the leaks among these features, and return those to leave out, with the reasons.

    `cells_at` gives some rows of the features, as columns or as a matrix without gaps.
    """
    rows = sampled_rows(labels, len(names))
    if isinstance(cells := cells_at(rows), np.ndarray):
        sample = Sample.of_matrix(cells, names, labels, rows)
    else:
        sample = Sample.of_columns(cells, labels, rows)
    leaks = find_leaks(sample, classes, kept, n_features, flags)
    for message in leaks.warnings:
        warnings.warn(message, SgcWarning, stacklevel=4)
    return leaks.left_out


def find_leaks(
    sample: Sample, classes: Sequence[str], kept: Sequence[str], n_features: int, flags: bool
) -> Leaks:
    """`kept` columns are not judged. With `flags` the advice names those of the command."""
    if len(np.unique(sample.labels)) < 2 or not sample.names:
        return Leaks({}, [])
    free = np.array([name not in kept for name in sample.names])
    as_classes = _as_classes(sample, classes)
    only = [number for number in _filled_only_with_label(sample) if free[number]]
    voters = [n for n in _voters(sample, as_classes, classes) if free[n] and n not in only]
    restating = _restating(sample, voters)
    restating = {n: sure for n, sure in restating.items() if free[n] and n not in only}
    sure = [number for number in restating if restating[number]]
    if len(only) + len(restating) == n_features:  # Nothing else is there to learn from.
        alone = f"{_named(sample, only)}: {ONLY_WITH_LABEL}, and there is no other feature"
        return Leaks({}, [alone] if only else [])

    def keep(numbers: list[int]) -> str:
        name = sample.names[numbers[0]]
        return f"--keep {name!r}" if flags else f"keep=[{name!r}] in fit"

    drop = "pass --drop" if flags else "drop it from X"
    messages = []
    if only:
        messages.append(
            f"left out {_named(sample, only)}: {ONLY_WITH_LABEL}, so it cannot help with the other "
            f"rows, and it may give the label away. {keep(only)} uses it anyway"
        )
    if sure:
        messages.append(
            f"left out {_named(sample, sure)}: it {RESTATES}, so it would vouch for wrong labels. "
            f"If it is known before the label, it may be a true predictor; {keep(sure)} uses it"
        )
    if unsure := [number for number in restating if not restating[number]]:
        messages.append(
            f"the label can be read off {_named(sample, unsure)}, which stays a feature because it "
            f"may be a true predictor. If it was made from the label, it vouches for wrong labels: "
            f"{drop}. {keep(unsure)} ends this warning"
        )
    if voters := [number for number in voters if number not in sure]:
        votes = "--votes" if flags else "votes="
        messages.append(
            f"the features {_named(sample, voters)} hold the label's classes, like other "
            f"annotators' votes. If they are votes, pass them as {votes}; as features they make "
            f"the fit look better than it is. {keep(voters)} ends this warning for a true feature"
        )
    reasons = dict.fromkeys(only, ONLY_WITH_LABEL) | dict.fromkeys(sure, RESTATES)
    return Leaks({sample.names[number]: why for number, why in reasons.items()}, messages)


def _named(sample: Sample, numbers: list[int]) -> str:
    return listing([repr(sample.names[number]) for number in numbers])


def _known(labels: Integers) -> Integers:
    return labels[labels != UNLABELLED]


def sampled_rows(labels: Integers, width: int) -> Integers:
    """Some labelled rows, then some others, each in a random order."""
    most = np.clip(_CELLS // max(width, 1), _FEWEST_ROWS, _MOST_ROWS)
    random = np.random.default_rng(0)
    sides = np.flatnonzero(labels != UNLABELLED), np.flatnonzero(labels == UNLABELLED)
    return np.concatenate([random.choice(rows, min(most, len(rows)), False) for rows in sides])


def _middle(values: Floats) -> Floats:
    """Each column's median, which is its commonest value if that fills over half of it."""
    return np.asarray(np.sort(values[:51], axis=0)[len(values[:51]) // 2])


def _filled_only_with_label(sample: Sample) -> list[int]:
    """The columns that hold one value on the unlabelled rows, beyond chance by Fisher's test."""
    if not len(sample.others):
        return []
    default = _middle(sample.others)
    ours, theirs = ((side != default).sum(axis=0) for side in (sample.labelled, sample.others))
    n_ours, n_theirs = len(sample.labelled), len(sample.others)
    lopsided = (ours >= _FILLED * n_ours) & (theirs / n_theirs <= _STRAYS * ours / n_ours)
    found = []
    for number in np.flatnonzero(lopsided).tolist():
        filled, strays = ours[number] + theirs[number], np.arange(theirs[number] + 1)
        ways = _log_choose(n_theirs, strays) + _log_choose(n_ours, filled - strays)
        chance = np.exp(logsumexp(ways) - _log_choose(n_ours + n_theirs, filled))
        in_order = sample.values[np.argsort(sample.rows), number]
        # The top of a sorted file is an unfair sample, which has a warning of its own.
        is_sorted = np.count_nonzero(in_order[1:] != in_order[:-1]) < len(np.unique(in_order))
        if chance < _CHANCE / len(sample.names) and (default[number] == _BLANK or not is_sorted):
            found.append(number)
    return found


def _log_choose(total: int, chosen: Integers) -> Floats:
    return np.asarray(gammaln(total + 1) - gammaln(chosen + 1) - gammaln(total - chosen + 1))


def _restating(sample: Sample, voters: list[int]) -> dict[int, bool]:
    """The columns that the label can be read off, and whether no honest feature would do so."""
    values, labels = sample.labelled, sample.labels
    found: dict[int, bool] = {}
    views = [(number, values[:, number]) for number in sample.words]
    for label in np.argsort(-np.bincount(labels))[:2]:
        usual = values == _middle(values[labels == label])
        inside, outside = usual[labels == label].mean(axis=0), usual[labels != label].mean(axis=0)
        for number in np.flatnonzero(inside - outside > _MOSTLY).tolist():
            # An amount may say the class merely by being there.
            views += [(number, values[:, number]), (number, usual[:, number])]
    for number, view in views:
        codes = np.unique(view, return_inverse=True)[1]
        if codes.max() >= max(FEW_VALUES, labels.max() + 1):
            continue
        counts = np.zeros((codes.max() + 1, labels.max() + 1))
        np.add.at(counts, (codes, labels), 1)
        shares, misses = counts / len(labels), len(labels) - counts.max(axis=1).sum()
        own, of_labels = entr(shares.sum(axis=1)).sum(), entr(shares.sum(axis=0)).sum()
        shared = own + of_labels - entr(shares).sum()
        # By chance, n rows share the information I with a probability of about exp(−n·I).
        beyond_chance = len(labels) * shared > np.log(len(sample.names) / _CHANCE)
        if not beyond_chance or shared < _SHARED_ENTROPY * of_labels:
            continue
        one_to_one = shared >= _SHARED_ENTROPY * own
        allowed = _MISSES_ONE_TO_ONE if one_to_one else _MISSES_MANY_TO_ONE
        too_good = bool(bdtr(misses, len(labels), allowed) < _DOUBT)
        if one_to_one and (too_good or not misses):
            found[number] = found.get(number, False) or too_good or number in voters
        elif too_good and number in sample.words:
            found.setdefault(number, False)
    return found


def _as_classes(sample: Sample, classes: Sequence[str]) -> Integers:
    """The labelled rows' cells as class numbers: UNLABELLED if blank, len(classes) if no class."""
    values, numbers = sample.labelled, {category_key(name): n for n, name in enumerate(classes)}
    found = np.where((values == _BLANK) | (values == -1), UNLABELLED, len(classes))
    whole = np.flatnonzero((values[:20] == values[:20].round()).all(axis=0))
    for key, number in numbers.items():
        if (value := parse_number(key)) is not None:
            found[:, whole] = np.where(values[:, whole] == value, number, found[:, whole])
    for column, words in sample.words.items():
        filled = values[:, column] != _BLANK
        codes = values[filled, column].astype(int)
        found[filled, column] = len(classes)
        if len(words) <= len(classes) + FEW_VALUES:
            known = {"-1": UNLABELLED} | numbers
            table = np.array([known.get(category_key(word), len(classes)) for word in words])
            found[filled, column] = table[codes]
    return found


def _voters(sample: Sample, cells: Integers, classes: Sequence[str]) -> list[int]:
    """The columns that mostly hold classes. Any feature may hold 0 and 1, letters, or yes and no,
    so such classes need more: a telling name, or agreement with the label by Cohen's kappa.
    """
    filled, is_class = cells != UNLABELLED, (cells != UNLABELLED) & (cells < len(classes))
    counts = filled.sum(axis=0)
    alike = np.flatnonzero(is_class.sum(axis=0) > _MOSTLY * counts)
    keys = list(map(category_key, classes))
    if any(parse_number(key) is None and len(key) > 1 and key not in _COMMON_WORDS for key in keys):
        return alike.tolist()
    cells, counts = cells[:, alike], counts[alike]
    shares = np.r_[np.bincount(sample.labels, minlength=len(classes)) / len(sample.labels), 0, 0]
    expected = shares[cells].sum(axis=0) / counts
    observed = (cells == sample.labels[:, None]).sum(axis=0) / counts
    kappa = (observed - expected) / (1 - expected)
    agreeing = (kappa > _MODERATE_KAPPA) & (kappa * np.sqrt(counts) > 3)  # 3 standard errors
    if len(classes) == 2 and agreeing.sum() == 1:  # One good yes-or-no feature is nothing unusual.
        agreeing &= counts < _MOSTLY * len(cells)
    named = [bool(_VOTER.search(name_key(sample.names[n]).rstrip("0123456789"))) for n in alike]
    return list(alike[agreeing | np.array(named, dtype=bool)].tolist())
