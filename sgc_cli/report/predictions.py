"""A classifier's answer for each row of a user's table: as CSV, and in a few lines."""

import csv
import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from sgc_cli.arrays import UNLABELLED, Floats, Integers, Mask
from sgc_cli.columns.table import counted, listing
from sgc_cli.datasets.load import Dataset
from sgc_cli.methods.contract import Outcome
from sgc_cli.spreadsheet import as_text
from sgc_cli.training.findings import Training

SUSPECTS_SHOWN = 5


def class_cells(numbers: Integers, classes: Sequence[str]) -> list[str]:
    """Class names, blank for UNLABELLED."""
    return np.array([*map(as_text, classes), ""], dtype=object)[numbers].tolist()


def number_cells(numbers: Floats) -> list[str]:
    """Six significant digits, blank for NaN."""
    return [f"{number:.6g}" if number == number else "" for number in numbers.tolist()]


def flag_cells(flags: Mask) -> list[str]:
    """The words that pandas, R and spreadsheets all read as truth values."""
    return ["true" if flag else "false" for flag in flags.tolist()]


def predictions_csv(
    outcome: Outcome,
    classes: Sequence[str],
    more: dict[str, list[str]],
    id_name: str | None,
    ids: list[str] | None,
    delimiter: str = ",",
) -> str:
    """A row for each input row: its id if it has one, the outcome, and `more` columns."""
    columns = {
        "prediction": class_cells(outcome.predictions, classes),
        "confidence": number_cells(outcome.confidence),
        "rejected": flag_cells(outcome.rejected),
        **more,
    }
    if id_name is not None and ids is not None:
        heading = f"{id_name}_id" if id_name in columns else as_text(id_name)
        columns = {heading: list(map(as_text, ids)), **columns}
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return text.getvalue()


def describe_table(dataset: Dataset) -> list[str]:
    """The rows, the classes and how the table was read."""
    n_rows, n_features = dataset.features.shape
    given = dataset.labels[dataset.labels != UNLABELLED]
    return [
        f"Rows: {n_rows:,} ({len(given):,} labelled), with {counted(n_features, 'feature')}",
        f"Classes: {_class_counts(given, dataset.classes)}",
        *dataset.notes,
    ]


def describe_outcome(outcome: Outcome, classes: Sequence[str]) -> list[str]:
    """How many rows each class got, and how many were rejected."""
    return [
        f"Predicted: {_class_counts(outcome.predictions, classes)}",
        f"Rejected: {counted(int(outcome.rejected.sum()), 'row')} ({outcome.rejected.mean():.1%})",
    ]


def describe_training(dataset: Dataset, training: Training) -> list[str]:
    """The method, its estimates and the labels that it doubts most."""
    choices = ", ".join(f"{name} {_short(value)}" for name, value in training.choices.items())
    lines = [f"Method: {training.method}" + f" ({choices})" * bool(choices)]
    for title, share in training.estimates.items():
        lines.append(f"{title}: {share:.1%}" if np.isfinite(share) else f"{title}: unknown")
    lines += describe_outcome(training.outcome, dataset.classes)
    suspects = training.suspects()
    if np.isfinite(training.label_quality).any():
        changed = np.count_nonzero((training.outcome.predictions != dataset.labels)[suspects])
        detail = f", of which {changed:,} corrected, led by" if len(suspects) else ""
        lines.append(f"Suspect labels: {len(suspects):,}{detail}")
    for row in suspects[:SUSPECTS_SHOWN]:
        name = dataset.ids[row] if dataset.ids and dataset.ids[row] else f"data row {row + 1}"
        given, predicted = dataset.labels[row], training.outcome.predictions[row]
        verdict = "kept" if predicted == given else f"predicted {dataset.classes[predicted]}"
        lines.append(
            f"  {name}: given {dataset.classes[given]}, {verdict}, "
            f"quality {training.label_quality[row]:.3f}"
        )
    return lines


def _class_counts(numbers: Integers, classes: Sequence[str]) -> str:
    counts = np.bincount(numbers, minlength=len(classes))
    return listing([f"{name} ({n:,})" for name, n in zip(classes, counts, strict=True)], 12)


def _short(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value)
