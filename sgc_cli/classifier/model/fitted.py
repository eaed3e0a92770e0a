"""The fitted state: all that a classifier keeps in order to predict and to advise."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sgc_cli.arrays import Floats, Integers, Mask
from sgc_cli.classifier.data.rows import Rows, Words, as_rows
from sgc_cli.classifier.model import legacy
from sgc_cli.classifier.model.ensemble import Ensemble
from sgc_cli.classifier.probabilities import faded, normalise
from sgc_cli.classifier.spaces.reach import Landmarks, Reach, Span
from sgc_cli.classifier.spaces.scaled import Space

NOVEL_TRUST = 0.1  # a novel row keeps its best guess, at nearly even odds


@dataclass(frozen=True)
class Fitted:
    """A field that an earlier release lacks has a default."""

    ensemble: Ensemble
    reach: Reach
    factors: Floats  # the class weights
    words: Words | None = None
    reduction: Floats | None = None  # how format 1 took wide sparse features
    places: Integers | None = None  # of each row among the ensemble's; copies share a place
    doubt: Floats | None = None  # the chance of an error at evenly spaced ranks, least sure first
    label_doubt: Floats | None = None  # for each row; NaN if checking it would tell nothing new
    annotators: dict[str, Any] | None = None  # the columns of `annotators_`
    span: Span | None = None
    bare: Landmarks | None = None  # the groups of rows that lack their share of the labels
    learned: Mask | None = None  # the ensemble's classes, if audits have named others too
    seed: int | None = None  # of the order in which rows are audited

    def medians(self, n_features: int) -> Floats:
        """What fills the gaps of new rows."""
        wide = self.words is not None or self.reduction is not None
        return np.zeros(n_features) if wide else self.reach.space.centre

    def rows(self, table: Any) -> Rows:
        """A matrix of numbers as the ensemble takes it."""
        if self.reduction is not None:
            return legacy.format_1_rows(table, self.reduction)
        return as_rows(table, self.words)

    def at_new_rows(self, rows: Rows) -> tuple[Floats, Mask]:
        """The probabilities, and which rows are far from all that the labels speak for."""
        known = self.ensemble.rows
        remoteness = self.reach.remoteness(known.without_words(), rows.without_words())
        unknown = self.reach.near_novel(known.dense, rows.dense)
        if self.bare is not None:
            unknown |= self.bare.marks(known, rows)
        if self.span is not None:
            unknown |= self.span.excludes(rows)
        if rows.blank.any() and not known.blank.any():
            unknown |= rows.blank
        remoteness[unknown] = 1 / NOVEL_TRUST
        # Beyond the data a trend is only a guess, so it fades to even odds.
        trust = 1 / np.maximum(remoteness, 1)[:, None]
        probabilities = faded(self.ensemble.at_new_rows(rows, self.factors), trust)
        probabilities = normalise(probabilities * self.factors)
        if self.learned is not None:
            probabilities = probabilities @ np.eye(len(self.learned))[self.learned]
        return probabilities, remoteness > 1


def heaviest_space(ensemble: Ensemble) -> Space:
    """The space whose experts have the most weight."""
    weights = dict[Space, float]()
    for expert, weight in zip(ensemble.experts, ensemble.weights, strict=True):
        weights[expert.space] = weights.get(expert.space, 0.0) + weight
    return max(weights, key=weights.__getitem__)
