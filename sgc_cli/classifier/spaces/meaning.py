"""Texts compared by their vectors of meaning, alone or together with their words.

point = [√(1 − share) · standardised ordinary columns,  √(share · (1 − part)) · words,
         √(share · part) · centred vectors]

Each of the three has a mean square length of 1 before its factor.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from sgc_cli.arrays import Floats
from sgc_cli.classifier.data.rows import Rows, unit_rows
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.spaces.scaled import Space, fit_space
from sgc_cli.classifier.spaces.words import SHARES, WordSpace, word_spaces

_PART = 0.5  # words and vectors count alike; the spaces of each alone cover the rest


@dataclass(frozen=True, eq=False)
class MeaningSpace(Space):
    """A space of the ordinary columns, the vectors and, if `with_axes`, the words' axes."""

    with_axes: bool

    def __call__(self, rows: Rows) -> Any:
        return self.points(_joined(rows, self.with_axes))


@dataclass(frozen=True, eq=False)
class CombinedSpace(WordSpace):
    """All the words, kept sparse, and the vectors. `share` is that of both together."""

    part: float
    mean: Floats
    spread: float

    def __call__(self, rows: Rows) -> Any:
        assert rows.words is not None and rows.meaning is not None
        dense = np.sqrt(self.share * self.part) / self.spread * (rows.meaning - self.mean)
        if self.share < 1:
            dense = np.c_[np.sqrt(1 - self.share) * self.points(rows.ordinary), dense]
        words = np.sqrt(self.share * (1 - self.part)) * rows.words
        return sparse.hstack([sparse.csr_array(dense), words], format="csr")

    def reduced(self, sample: Rows, n_axes: int | None) -> Space:
        """The words' singular axes take their place, with the same share."""
        dense = _fit(sample, "standard", self.metric, self.share, self.part, denoised=False)
        return dense.reduced(sample, n_axes)


def meaning_spaces(task: Task, scaling: str, metric: str) -> list[Space]:
    """The vectors as they are, and denoised: most of their axes say nothing about one table.

    Token vectors and an encoder's each get spaces of their own, since either may be of no use.
    """
    sample = task.features.sample()
    sentences = sample.of_sentences
    sources = (True,) if sentences is None or sentences.all() else (sentences, ~sentences)
    return [
        _fit(sample, scaling, metric, share, 1.0, denoised, used)
        for used in sources
        for share in _shares(sample)
        for denoised in (True, False)
    ]


def combined_spaces(task: Task, scaling: str, metric: str) -> list[Space]:
    """The vectors with all the words."""
    vectors = task.features.sample().meaning
    if vectors is None:
        return []
    mean, spread = vectors.mean(axis=0), float(np.sqrt(vectors.var(axis=0).sum())) or 1.0
    return [
        CombinedSpace(**vars(space), part=_PART, mean=mean, spread=spread)
        for space in word_spaces(task, scaling, metric)
    ]


def shared_axes_spaces(task: Task, scaling: str, metric: str) -> list[Space]:
    """The vectors with the words' axes, denoised together. What both of them show is kept."""
    sample = task.features.sample()
    return [_fit(sample, scaling, metric, share, _PART, True) for share in _shares(sample)]


def _shares(sample: Rows) -> tuple[float, ...]:
    """Those that the text may have beside other columns."""
    if sample.meaning is None:
        return ()
    return SHARES[:1] if sample.only_words else SHARES


def _joined(rows: Rows, with_axes: bool) -> Floats:
    assert rows.meaning is not None
    axes = [unit_rows(rows.dense[:, -rows.n_axes :])] if with_axes else []
    return np.hstack([rows.ordinary, *axes, rows.meaning])


def _fit(
    sample: Rows,
    scaling: str,
    metric: str,
    share: float,
    part: float,
    denoised: bool,
    used: Any = True,
) -> Space:
    """`used` is a mask on the vectors' coordinates."""
    with_axes, n_ordinary = part < 1, sample.ordinary.shape[1]
    features = _joined(sample, with_axes)
    variances = features[:, n_ordinary:].var(axis=0)
    of_words, of_meaning = np.split(variances, [sample.n_axes if with_axes else 0])
    of_meaning = of_meaning * used
    # Weighting a standardised column by its variance gives it back its own scale.
    weights = np.r_[
        np.full(n_ordinary, (1 - share) / max(n_ordinary, 1)),
        share * (1 - part) * of_words / (of_words.sum() or 1.0),
        share * part * of_meaning / (of_meaning.sum() or 1.0),
    ]
    space = fit_space(features, scaling, "denoised" if denoised else metric, weights.tolist())
    return MeaningSpace(**vars(replace(space, metric=metric)), with_axes=with_axes)
