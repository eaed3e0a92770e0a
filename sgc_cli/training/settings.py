"""Which method to train, and how."""

from dataclasses import dataclass
from typing import Any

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
