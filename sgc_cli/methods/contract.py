"""What a method may see, and what it gives back."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, create_model

from sgc_cli.arrays import Floats, Integers, Mask

Value = TypeVar("Value")


class SharedWork:
    """Results that depend on the features alone, kept for a trial's methods and noise levels."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value for `key`, computed on first use. Callers must not change it."""
        if key not in self._values:
            self._values[key] = compute()
        value: Value = self._values[key]
        return value


@dataclass(frozen=True)
class Problem:
    """All that a method sees: no held-out label, clean label or noise rate."""

    features: Floats  # (n_rows, n_features)
    labels: Integers  # (n_rows,) class numbers from 0, or UNLABELLED
    n_classes: int
    seed: int = 0
    shared: SharedWork = field(default_factory=SharedWork)


@dataclass(frozen=True)
class Outcome:
    """A method's answer for every row, labelled or not. A rejected row keeps its best guess."""

    predictions: Integers
    confidence: Floats  # in [0, 1], higher is surer; a probability only where the method has one
    rejected: Mask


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
