"""What a method may see, and what it gives back."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, create_model

from sgc_cli.arrays import Floats, Integers, Mask, Sparse
from sgc_cli.errors import SgcError

Value = TypeVar("Value")


class SharedWork:
    """Results that are kept for a trial's methods and noise levels."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}
        self._seconds: dict[Hashable, float] = {}
        self._saved: dict[Hashable, float] = {}

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value for `key`, computed on first use. Callers must not change it."""
        self._saved.setdefault(key, self._seconds.get(key, 0.0))
        if key not in self._values:
            start = time.perf_counter()
            self._values[key] = compute()
            self._seconds[key] = time.perf_counter() - start
        value: Value = self._values[key]
        return value

    def start_fit(self) -> None:
        """Count `seconds_saved` from here."""
        self._saved.clear()

    def seconds_saved(self) -> float:
        """How much longer the current fit would have taken without the earlier ones."""
        return sum(self._saved.values())


@dataclass(frozen=True)
class Problem:
    """All that a method sees: no held-out label, clean label or noise rate."""

    features: Floats  # (n_rows, n_features)
    labels: Integers  # (n_rows,) class numbers from 0, or UNLABELLED
    n_classes: int
    seed: int = 0
    shared: SharedWork = field(default_factory=SharedWork)
    graph: Sparse | None = None  # (n_rows, n_rows), if the data set has one


@dataclass(frozen=True)
class Outcome:
    """A method's answer for every row, labelled or not. A rejected row keeps its best guess."""

    predictions: Integers
    confidence: Floats  # in [0, 1], higher is surer; a probability only where the method has one
    rejected: Mask


@dataclass(frozen=True)
class RankingOutcome(Outcome):
    """The answer of a method that also judges the given labels."""

    label_quality: Floats  # (n_rows,) low means likely wrong


def checked_classes(name: str, outcome: Outcome, problem: Problem) -> Integers:
    """The predictions of the method `name`, if they are a class for each row."""
    predictions, size = np.asarray(outcome.predictions), len(problem.labels)
    if not predictions.shape == np.shape(outcome.rejected) == (size,):
        raise SgcError(f"{name} did not answer once for each of the {size} rows")
    if not np.isin(predictions, np.arange(problem.n_classes)).all():
        raise SgcError(f"{name} predicted something that is not one of the classes")
    return predictions.astype(np.int64)


class Parameters(BaseModel):
    """Base of each method's parameters."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def parameters_from(settings: type, **defaults: object) -> type[Parameters]:
    """A Parameters model with the fields of a dataclass, and other defaults for some."""
    definitions: dict[str, Any] = {
        entry.name: (entry.type, defaults.get(entry.name, entry.default))
        for entry in fields(settings)
    }
    return create_model(settings.__name__, __base__=Parameters, **definitions)


@dataclass(frozen=True)
class Method:
    """One kind of table row."""

    name: str
    title: str  # as printed in the tables
    parameters: type[Parameters]
    run: Callable[[Problem, Any], Outcome]  # takes an instance of `parameters`
    takes_graph: bool = False
