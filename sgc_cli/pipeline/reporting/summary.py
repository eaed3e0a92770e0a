"""What a run found, in plain words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sgc_cli.arrays import UNLABELLED, Integers
from sgc_cli.columns.roles.registry import ROLES
from sgc_cli.columns.table import counted, listing
from sgc_cli.datasets.load import Dataset
from sgc_cli.pipeline.findings import Findings, commonest_confusions
from sgc_cli.pipeline.models import Model
from sgc_cli.pipeline.reporting import statements
from sgc_cli.pipeline.scoring import Score, Tally
from sgc_cli.pipeline.settings import AUTO

_CONFUSIONS_SHOWN, _CLASSES_SHOWN = 3, 12
# So that the summary fits a screen; --verbose shows the larger numbers.
_WIDTH, _SUSPECTS_SHOWN, _ANNOTATORS_SHOWN = 100, (3, 10), (3, 20)


def describe_table(
    dataset: Dataset, whole: tuple[int, Integers] | None, verbose: bool
) -> list[str]:
    """The rows, the classes and how the table was read.

    If the rows are a sample, `whole` gives the table's number of rows and its labels by class.
    """
    n_rows, n_features = dataset.features.shape
    labels = dataset.labels[dataset.labels != UNLABELLED]
    n_rows, given = whole or (n_rows, np.bincount(labels, minlength=len(dataset.classes)))
    lines = [f"Rows: {n_rows:,} ({given.sum():,} labelled), with {counted(n_features, 'feature')}"]
    if given.any():
        lines.append(_class_counts("Classes", given, dataset.classes, verbose))
    if (votes := dataset.people.votes) is not None:
        lines.append(f"Votes: {len(votes.rows):,}, by {counted(len(votes.names), 'annotator')}")
    lines += [say(each) for role, each in dataset.roles.items() if (say := ROLES[role].describe)]
    return lines + dataset.notes + (_describe_sample(dataset, *whole) if whole else [])


def _describe_sample(dataset: Dataset, n_rows: int, given: Integers) -> list[str]:
    n_given, n_fitted = int(given.sum()), int(np.count_nonzero(dataset.labels != UNLABELLED))
    kinds = {
        "labelled row": (n_fitted, n_given),
        "unlabelled row": (len(dataset.labels) - n_fitted, n_rows - n_given),
    }
    shares = " and ".join(
        f"{'all' if part == whole else f'{part:,} of the'} {counted(whole, noun)}"
        for noun, (part, whole) in kinds.items()
        if whole
    )
    lines = [f"Sample: sgc fits on {shares}, and labels the rest in chunks (--fit-rows)"]
    if n_given > n_fitted:
        lines.append(
            f"  Only the sample's labels are judged. For the other {n_given - n_fitted:,}, "
            "label_quality, suspect and doubtful are blank."
        )
    return lines


def _rejected(tally: Tally) -> str:
    return f"Rejected: {counted(tally.n_rejected, 'row')} ({tally.n_rejected / tally.n_rows:.1%})"


def describe_prediction(tally: Tally, classes: list[str]) -> list[str]:
    """The summary of `sgc predict`, up to the score."""
    lines = [_class_counts("Predicted", tally.predicted, classes, False), _rejected(tally)]
    if tally.n_far:
        lines.append(f"Far from the training data: {tally.n_far:,}")
    if tally.scored and tally.score(classes) is None:
        lines.append("Not scored: no label is one of the model's classes")
    return lines


def describe_answer(
    dataset: Dataset, findings: Findings, tally: Tally, model: Model | None, verbose: bool
) -> list[str]:
    """The predictions, and how far they can be relied on. `tally` counts the whole table's."""
    lines = [_class_counts("Predicted", tally.predicted, dataset.classes, verbose)]
    lines += [*statements.error(dataset, findings), *statements.audits(findings, model)]
    lines.append(_rejected(tally))
    if findings.novel is not None and findings.novel.any():
        rows, where = np.flatnonzero(findings.novel), " of the sample" * dataset.is_sample
        lines.append(
            f"These {len(rows):,} rows{where} may be a new class, so label some: "
            f"{name_rows(dataset, rows, 3)}"
        )
    return lines


def describe_detail(dataset: Dataset, findings: Findings, verbose: bool) -> list[str]:
    """The method, the recalls, and the labels that are in doubt."""
    lines = []
    if verbose or findings.method != AUTO:
        choices = ", ".join(f"{name} {_short(value)}" for name, value in findings.choices.items())
        lines.append(f"Method: {findings.method}" + (f" ({choices})" if choices else ""))
    if (estimate := findings.estimate) is not None and np.isfinite(estimate.error):
        order = np.argsort(estimate.recall, kind="stable")  # the lowest first, as the list is cut
        recalls = [f"{dataset.classes[n][:36]} {statements.recall(estimate, n)}" for n in order]
        lines.append(_one_line("Estimated recall by class", recalls, verbose))
    if findings.n_copies:
        lines.append(
            f"Copies of another labelled row: {findings.n_copies:,}, each judged together with it"
        )
    lines += _describe_labels(dataset, findings, verbose)
    return lines + _describe_annotators(findings, _ANNOTATORS_SHOWN[verbose])


def _describe_annotators(findings: Findings, most: int) -> list[str]:
    if (annotators := findings.annotators) is None:
        return []
    lines = ["Annotators, the least accurate first:"]
    most += len(annotators) == most + 1  # which takes no more room than saying so
    for name, votes, accuracy in annotators.head(most).itertuples():
        estimate = f", about {accuracy:.0%} right" if votes else ""
        lines.append(f"  {listing([str(name)])}: {counted(votes, 'vote')}{estimate}")
    if (n_more := len(annotators) - most) > 0:
        lines.append(f"  and {n_more:,} more, which --report lists")
    return lines


def _describe_labels(dataset: Dataset, findings: Findings, verbose: bool) -> list[str]:
    if not np.isfinite(findings.label_quality).any():
        return []
    classes, suspects = dataset.classes, findings.suspects
    share, *limits = statements.wrong_labels(dataset, findings) or [""]
    lines = [share, *(f"  {limit}" for limit in limits)] if share else []
    if findings.trusts_labels:
        return lines
    if confusions := findings.main_confusions(_CONFUSIONS_SHOWN):
        kinds = [f"{classes[a]} labelled {classes[b]} (about {n:,})" for a, b, n in confusions]
        lines.append(_one_line("Main confusions", kinds, verbose))
    if findings.method != AUTO and len(suspects):
        lines.append(f"{findings.method} cannot tell wrong labels from classes that overlap")
    predictions = findings.outcome.predictions
    n_corrected = np.count_nonzero((predictions != dataset.labels)[suspects])
    corrected = "all" if n_corrected == len(suspects) else f"of which {n_corrected:,}"
    unchecked = suspects[np.isin(suspects, findings.doubtful)]
    detail = f", {corrected} corrected in the predictions" if len(suspects) else ""
    detail += ", led by" if len(unchecked) else ""
    lines.append(f"Suspect labels: {len(suspects):,}{detail}")
    for row in unchecked[: _SUSPECTS_SHOWN[verbose]]:
        given, predicted = dataset.labels[row], predictions[row]
        verdict = "kept" if predicted == given else f"predicted {classes[predicted]}"
        if findings.wrong_probability is None:
            doubt = f"quality {findings.label_quality[row]:.3f}"
        else:
            doubt = f"{chance(findings.wrong_probability[row])} likely wrong"
        lines.append(f"  {name_row(dataset, row)}: given {classes[given]}, {verdict}, {doubt}")
    if n_more := len(findings.doubtful) - len(unchecked):
        lines.append(f"Other doubtful labels, kept but worth a second look: {n_more:,}")
    return lines


def describe_score(score: Score) -> list[str]:
    """The error, each class's recall and the confusion table."""
    error = f"Error: {score.error:.1%} of {counted(score.n_labelled, 'labelled row')}"
    if np.isfinite(score.accepted_error) and score.accepted_error != score.error:
        error += f"; {score.accepted_error:.1%} of those not rejected"
    lines = [
        error,
        "  Each wrong label counts against the model, so this can exceed the estimated error.",
        _recalls(score.recall),
    ]
    table = score.confusion
    if len(table.columns) > _CLASSES_SHOWN:
        pairs = commonest_confusions(table.to_numpy(), _CLASSES_SHOWN)
        if pairs:
            lines.append("Commonest confusions:")
        return lines + [
            f"  {table.index[a]} predicted {table.columns[b]}: {n}" for a, b, n in pairs
        ]
    lines.append("Confusion table (a row for each label, a column for each prediction):")
    return lines + [f"  {line}" for line in table.to_string().splitlines()]


def name_row(dataset: Dataset, row: int) -> str:
    """The row's id if no other row has it, or else its number in the column `row`."""
    ids = None if dataset.is_sample else dataset.ids  # A sample cannot tell that none has.
    if ids and ids[row] and dataset.id_counts[ids[row]] == 1:
        return ids[row]
    return f"data row {row + 1 if dataset.row_numbers is None else dataset.row_numbers[row]}"


def name_rows(dataset: Dataset, rows: Integers, most: int) -> str:
    """The first few of these rows."""
    names = listing([name_row(dataset, row) for row in rows[:most]], most)
    return f"{names} and {len(rows) - most:,} more" if len(rows) > most else names


def chance(probability: float) -> str:
    """A probability that never rounds to certainty."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def _recalls(recall: dict[str, float]) -> str:
    """The lowest first, since a long list is cut."""
    known = sorted((name for name in recall if np.isfinite(recall[name])), key=recall.__getitem__)
    return _one_line("Recall", [f"{name[:50]} {recall[name]:.0%}" for name in known], False)


def _class_counts(title: str, counts: Integers, classes: Sequence[str], verbose: bool) -> str:
    named = [f"{name[:50]} ({n:,})" for name, n in zip(classes, counts, strict=False)]
    return _one_line(title, named, verbose)


def _one_line(title: str, items: list[str], verbose: bool) -> str:
    """As many of the items as fit, and at least one."""
    shown = [" ".join(item.split())[:_WIDTH] for item in items[:_CLASSES_SHOWN]]
    for count in range(len(shown), 0, -1):
        rest = f" and {len(items) - count:,} more" if count < len(items) else ""
        line = f"{title}: {', '.join(shown[:count])}{rest}"
        if verbose or len(line) <= _WIDTH:
            break
    return line


def _short(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value)
