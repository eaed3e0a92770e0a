"""The parameters of the self-tuning classifier. docs/classifier.md describes each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from sgc_cli.checked import Count, NotNegative, Rate

Value = TypeVar("Value")
REJECTING = ("reject_rate", "reject_threshold")  # these act after the fit
# Fixing one of these selects the priors that have it.
SELECTING = ("n_neighbors", "shift", "power", "bandwidth")
# Far outside this range the covariances are no longer positive definite in double precision.
Moderate = Annotated[float, Field(ge=1e-6, le=1e6)]


@dataclass(repr=False, eq=False, kw_only=True)
class Settings:
    """None leaves a choice to the tuning."""

    scaling: Literal["standard", "range", "rank", "log", "none"] | None = None
    metric: str | None = None
    feature_weights: tuple[NotNegative, ...] | None = None
    prior: str | None = None
    n_neighbors: Count | None = None
    shift: Moderate | None = None
    power: Annotated[int, Field(ge=1, le=8)] | None = None
    bandwidth: Annotated[float, Field(ge=1e-3, le=1e3)] | None = None
    smoothing: Moderate | None = None
    noise_rate: Annotated[float, Field(ge=0, lt=0.5)] | None = None
    robust: bool = True
    exact_search: bool = False

    class_weight: dict[Any, NotNegative] | Literal["balanced"] | None = None
    reject_rate: Rate | None = None
    reject_threshold: Annotated[float, Field(ge=0, le=1)] | None = None
    max_error: Annotated[float, Field(gt=0, lt=1)] | None = None
    certainty: Annotated[float, Field(gt=0.5, lt=1)] = 0.9

    def allows(self, prior: str, parameters: Sequence[str]) -> bool:
        """Whether to try the prior of this name, which has these parameters."""
        if self.prior is not None:
            return prior == self.prior
        fixed = [name for name in SELECTING if getattr(self, name) is not None]
        return not fixed or any(name in parameters for name in fixed)


def options(fixed: Value | None, defaults: Sequence[Value]) -> Sequence[Value]:
    """The values to try for one choice."""
    return defaults if fixed is None else [fixed]
