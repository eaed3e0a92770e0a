"""Signed graph classification: learn from labels that are partly missing and partly wrong."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sgc_cli.classifier.estimator import SignedGraphClassifier
    from sgc_cli.classifier.saving import load_model, save_model

__version__ = "0.1.0"
__all__ = ["SignedGraphClassifier", "__version__", "load_model", "save_model"]

_HOMES = {
    "SignedGraphClassifier": "sgc_cli.classifier.estimator",
    "load_model": "sgc_cli.classifier.saving",
    "save_model": "sgc_cli.classifier.saving",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `sgc --help` imports no numerical library.
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
