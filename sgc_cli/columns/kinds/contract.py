"""What a kind of column provides."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from pydantic import BaseModel, ConfigDict

from sgc_cli.arrays import Floats, Sparse
from sgc_cli.columns.reader import ColumnReader
from sgc_cli.columns.table import Column

EMPTY = "empty"
# How the classifier treats encoded columns: each on a scale of its own, as sparse counts of words,
# as a text's vector from its tokens or from an encoder, or as a picture's vector.
Form = Literal["plain", "words", "meaning", "sentence", "picture"]


@dataclass(frozen=True)
class Values:
    """An encoded column, and the rule that encoded it."""

    feature: "Kind"
    block: Iterator[Column] | Floats | Sparse  # finite numbers: column by column, or a matrix
    n_filled: int = 0
    sparse: bool = False  # whether the numbers are mostly zeros
    advice: str = ""  # for the user, said once however many columns give it
    unseen: Mapping[str, int] = field(default_factory=dict)  # the rows of each unknown value
    note: str = ""  # like `advice`, but for the summary


class Kind(BaseModel):
    """A subclass is a kind of column, and an instance is what was learned from one column.

    The fields are saved with a model, so their names are part of the model format.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    title: ClassVar[str] = ""  # heads the summary's line on such columns; without it there is none
    may_be_absent: ClassVar[bool] = False  # whether new rows that lack the column have gaps there
    shown_first: ClassVar[bool] = False  # whether a reviewer reads it before the other columns
    is_readable: ClassVar[bool] = True  # whether its cells mean anything to a person

    kind: str  # its name, which each subclass sets
    column: str

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An old pickle lacks the later fields, which have defaults.
        super().__setstate__(type(self)(**state["__dict__"]).__getstate__())

    @classmethod
    @abstractmethod
    def learn(cls, reader: ColumnReader) -> Values | str | None:
        """The encoded training column, or why it is no feature, or None if it is of another kind.

        A column that is declared to be of one kind is offered to that kind alone.
        """

    @abstractmethod
    def encode(self, reader: ColumnReader) -> Values:
        """The same column of another table."""

    @classmethod
    def evidence(cls, reader: ColumnReader) -> Counter[str]:
        """Counts of the rows that bear on how other rows are read, such as on their date order.

        For a table in chunks they are summed before any fit, and `reader.evidence` has the sums.
        """
        return Counter()

    @property
    def names(self) -> list[str]:
        """The names of the encoded columns."""
        return [self.column]

    @property
    def widths(self) -> dict[Form, int]:
        """How many of the encoded columns have each form, in their order."""
        return {"plain": len(self.names)}

    @property
    def width(self) -> int:
        """The number of encoded columns."""
        return sum(self.widths.values())

    @property
    def known_values(self) -> str:
        """What an unseen value is not among, for a message."""
        return "values"

    def describe_unseen(self, values: list[str], n_rows: int) -> str | None:
        """The warning on `Values.unseen`, if the usual one does not fit."""
        return None

    def describe(self) -> str:
        """The column's entry in the summary."""
        return self.column
