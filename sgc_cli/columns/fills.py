"""The cells that an encoding filled: gaps, and values that the model has never seen."""

import heapq
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from sgc_cli.columns.kinds.contract import Kind, Values
from sgc_cli.columns.table import counted, listing
from sgc_cli.errors import SgcWarning

_MOST_UNSEEN, _SHOWN = 1_000, 3  # of a column's unseen values, the first in sorted order are kept


@dataclass(frozen=True)
class Fills:
    """By column. Those of a table's chunks add up to the table's."""

    gaps: Counter[str] = field(default_factory=Counter)
    n_unseen: Counter[str] = field(default_factory=Counter)  # the rows with an unseen value
    unseen: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, columns: Sequence[Values]) -> "Fills":
        """Of some encoded columns."""
        strange = {each.feature.column: each.unseen for each in columns if each.unseen}
        return cls(
            Counter({each.feature.column: each.n_filled for each in columns if each.n_filled}),
            Counter({name: sum(counts.values()) for name, counts in strange.items()}),
            {name: heapq.nsmallest(_MOST_UNSEEN, counts) for name, counts in strange.items()},
        )

    def __add__(self, other: "Fills") -> "Fills":
        unseen = self.unseen | {
            name: heapq.nsmallest(_MOST_UNSEEN, {*values, *self.unseen.get(name, ())})
            for name, values in other.unseen.items()
        }
        return Fills(self.gaps + other.gaps, self.n_unseen + other.n_unseen, unseen)

    def note(self, features: Sequence[Kind]) -> list[str]:
        """The summary's line on the gaps of these columns, if they had any."""
        gaps = {each.column: count for each in features if (count := self.gaps[each.column])}
        where = listing([f"{name} {count:,}" for name, count in gaps.items()], 5)
        return [f"Filled {counted(sum(gaps.values()), 'missing value')}: {where}"] if gaps else []

    def warn(self, table: str, features: Sequence[Kind]) -> None:
        """Warn of each column's unseen values."""
        for feature in features:
            if not (values := self.unseen.get(feature.column)):
                continue
            shown = listing(list(map(repr, values)), _SHOWN)
            if len(values) == _MOST_UNSEEN:
                first = listing(list(map(repr, values[:_SHOWN])))
                shown = f"{first} and at least {_MOST_UNSEEN - _SHOWN:,} more"
            n_rows = self.n_unseen[feature.column]
            what = feature.describe_unseen(values, n_rows) or (
                f"{shown} not among the model's {feature.known_values}, and filled like a missing "
                f"value in {counted(n_rows, 'row')}"
            )
            warnings.warn(f"{table}, column {feature.column!r}: {what}", SgcWarning, stacklevel=2)
