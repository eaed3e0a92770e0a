"""A run's summary as plain values, and the JSON file of `--summary`."""

import json
import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sgc_cli.files import Outputs, write_text
from sgc_cli.pipeline.models import AutoModel, Model
from sgc_cli.pipeline.scoring import Tally

_CERTIFICATE = ("max_error", "certainty", "certified_error_", "n_audits_", "audits_needed_")


def outcome_figures(tally: Tally, classes: list[str], model: Model | None) -> dict[str, Any]:
    """What `train` and `predict` share."""
    figures = {
        "n_rows": tally.n_rows,
        "classes_": classes,
        "predicted": dict(zip(classes, tally.predicted, strict=False)),
        "n_rejected": tally.n_rejected,
    }
    classifier = model.classifier if isinstance(model, AutoModel) else None
    return figures | {name: getattr(classifier, name, None) for name in _CERTIFICATE}


def plain(value: Any) -> Any:
    """As JSON has it. What is unknown is None, since JSON has no NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def heard_warnings(wanted: bool) -> Iterator[list[warnings.WarningMessage]]:
    """Collect every warning, whatever the filters say, and pass them on at the end."""
    heard: list[warnings.WarningMessage] = []
    if not wanted:
        yield heard
        return
    try:
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always", UserWarning)
            yield heard
    finally:
        for each in {str(each.message): each for each in heard}.values():
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def write_figures(
    figures: dict[str, Any], heard: list[warnings.WarningMessage], path: Path, outputs: Outputs
) -> None:
    """Write them, with the warnings, as one of a run's outputs."""
    texts = list(dict.fromkeys(str(each.message) for each in heard))
    with outputs.path(path) as scratch:
        content = json.dumps(figures | {"warnings": texts}, indent=2, ensure_ascii=False)
        write_text(scratch, content + "\n")
