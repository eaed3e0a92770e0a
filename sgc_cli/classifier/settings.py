"""The parameters of the self-tuning classifier. docs/classifier.md describes each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import Field

from sgc_cli.checked import Count, NotNegative, Rate

Value = TypeVar("Value")
Prior = Literal["graph", "gaussian", "exponential", "linear", "radial"]
PRIORS_WITH = {
    "n_neighbors": ["graph"],
    "shift": ["graph"],
    "power": ["graph"],
    "bandwidth": ["gaussian", "exponential"],
}
# Far outside this range the covariances are no longer positive definite in double precision.
Moderate = Annotated[float, Field(ge=1e-6, le=1e6)]


@dataclass(repr=False, eq=False, kw_only=True)
class Settings:
    """None leaves a choice to the tuning."""

    scaling: Literal["standard", "range", "rank", "log", "none"] | None = None
    metric: Literal["euclidean", "whitened", "denoised", "learned"] | None = None
    feature_weights: tuple[NotNegative, ...] | None = None
    prior: Prior | None = None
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

    def priors(self) -> Sequence[str]:
        """The priors to try. Fixing a parameter that only some priors have selects those."""
        if self.prior is not None:
            return [self.prior]
        fixed = [priors for name, priors in PRIORS_WITH.items() if getattr(self, name) is not None]
        return sorted(set().union(*fixed)) or get_args(Prior)


def options(fixed: Value | None, defaults: Sequence[Value]) -> Sequence[Value]:
    """The values to try for one choice."""
    return defaults if fixed is None else [fixed]
