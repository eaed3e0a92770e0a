"""Which method to train, and how."""

from dataclasses import dataclass
from typing import Any

from sgc_cli.classifier.settings import REJECTING
from sgc_cli.methods.registry import get_method

AUTO = "sgc-auto"


@dataclass(frozen=True)
class Settings:
    """A method and the parameters that the user has fixed."""

    method: str
    parameters: dict[str, Any]
    seed: int
    # For a method with no rejection of its own, these apply to its confidence.
    reject_rate: float | None = None
    reject_threshold: float | None = None

    @property
    def tunes_itself(self) -> bool:
        """Whether the method is the default one."""
        return self.method == AUTO


def make_settings(
    method: str, parameters: dict[str, Any], seed: int | None, **flags: Any
) -> Settings:
    """Join the parameters with the flags that are not None, which win."""
    given = {key: value for key, value in flags.items() if value is not None}
    if given.keys() & REJECTING:
        given |= {key: given.get(key) for key in REJECTING}
    if method == AUTO:
        if given.keys() & set(REJECTING):
            given["max_error"] = None
        seeded = {} if seed is None else {"random_state": seed}
        return Settings(method, parameters | seeded | given, seed or 0)
    rejection = {key: given[key] for key in REJECTING if key in given}
    if rejection.keys() <= get_method(method).parameters.model_fields.keys():
        return Settings(method, parameters | rejection, seed or 0)
    return Settings(method, parameters, seed or 0, **rejection)
