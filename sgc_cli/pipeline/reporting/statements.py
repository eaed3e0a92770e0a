"""What a fit can honestly claim, in sentences that the terminal and the page share."""

import math
from typing import Any

import numpy as np

from sgc_cli.arrays import UNLABELLED, Integers
from sgc_cli.classifier.notices import lack_of_audits
from sgc_cli.columns.table import counted
from sgc_cli.datasets.load import Dataset
from sgc_cli.pipeline.findings import Estimate, Findings
from sgc_cli.pipeline.models import AutoModel, Model
from sgc_cli.pipeline.settings import AUTO

_IMBALANCE = 2  # from this ratio of the commonest class's labels to the rarest's, one is rare
_NEAR_ZERO = 0.01
_FEW_CHECKS = 20  # with fewer, a kind of mistake in a tenth of the labels is too often unseen
_FEWEST_CORRECTIONS, _MOSTLY = 3, 0.75  # from which corrections fall on one class


def is_imbalanced(dataset: Dataset) -> bool:
    """Whether the plain error would hide how a rare class fares."""
    counts = np.bincount(dataset.labels[dataset.labels != UNLABELLED])
    return bool(counts.max() >= _IMBALANCE * counts.min())


def error(dataset: Dataset, findings: Findings) -> list[str]:
    """The error to expect, beside guessing."""
    estimate = findings.estimate
    title = "Estimated error" if findings.method == AUTO else "Disagreement with held-out labels"
    if estimate is None or not np.isfinite(estimate.error):
        return [f"{title}: unknown"]
    interval = f"90% interval {estimate.interval[0]:.1%} to {estimate.interval[1]:.1%}"
    if not estimate.fair:
        return [f"{title}: uncertain, because the labelled rows are no fair sample ({interval})"]
    lines = [
        f"{title}: {estimate.error:.1%} ({interval}); "
        f"always guessing the commonest class: {estimate.baseline:.1%}"
    ]
    if is_imbalanced(dataset) and (balanced := estimate.mean_recall()):
        mean, low, high, guess = balanced
        lines.append(
            f"Mean recall, in which a rare class counts as much as a common one: {mean:.0%} "
            f"({low:.0%} to {high:.0%}); any guess: {guess:.0%}"
        )
    return lines


def audits(findings: Findings, model: Model | None) -> list[str]:
    """What the audits found, and what they prove."""
    if (audit := findings.audit) is None or not isinstance(model, AutoModel):
        return []
    classifier, lines = model.classifier, []
    if classifier.n_audits_:
        lines.append(f"Audits: {len(audit.rows):,}, of which sgc had {audit.n_wrong:,} wrong")
    if count := len(audit.undecided):
        lines[-1] += f". Skipped, and so wrong for a certificate: {count:,}"
    if audit.certificate is None:
        return lines
    if np.isnan(classifier.certified_error_):
        return [*lines, f"Certified: nothing, because {lack_of_audits(classifier)}"]
    accepted = f"the {counted(audit.n_accepted, 'unlabelled row')} that sgc accepts"
    return [*lines, f"Certified: {promise(classifier)} among {accepted}"]


def promise(classifier: Any) -> str:
    """The certified error, rounded up."""
    bound = math.ceil(classifier.certified_error_ * 1000 - 1e-9) / 1000
    return f"with {classifier.certainty * 100:g}% confidence, at most {bound:.1%} error"


def figures(findings: Findings, model: Model | None) -> dict[str, Any]:
    """What the sentences here rest on. A name that ends in _ is the classifier's attribute."""
    found: dict[str, Any] = {"method": findings.method}
    if (estimate := findings.estimate) is not None:
        found |= {
            "estimated_error_": estimate.error,
            "error_interval_": estimate.interval,
            "baseline_error_": estimate.baseline,
            "estimated_recall_": estimate.recall,
            "recall_intervals_": estimate.recall_intervals,
        }
    found |= {"n_suspect": len(findings.suspects), "n_doubtful": len(findings.doubtful)}
    if isinstance(model, AutoModel):
        names = ("fair_sample_", "noise_rate_", "noise_interval_", "n_copies_", "threshold_")
        found |= {name: getattr(model.classifier, name) for name in names}
        found["n_novel"] = model.classifier.novel_.sum()
    audit = findings.audit
    return found | {"n_accepted": audit.n_accepted if audit and audit.certificate else None}


def recall(estimate: Estimate, number: int) -> str:
    """Of one class, with its interval."""
    if not np.isfinite(estimate.recall[number]):
        return "unknown"
    interval = "{:.0%} to {:.0%}".format(*estimate.recall_intervals[number])
    return f"{estimate.recall[number]:.0%} ({interval})" if estimate.fair else interval


def useless_fit(dataset: Dataset, findings: Findings) -> str | None:
    """A warning, unless the fit is clearly better than guessing or nothing can be said of it."""
    estimate = findings.estimate
    if estimate is None or not estimate.interval[1] >= estimate.baseline:
        return None
    if np.isnan(estimate.error):
        return "no class has two labels, so the fit could not be checked; label more rows"
    if not estimate.fair:  # The interval is wide for that reason, which has its own warning.
        return None
    is_worse = estimate.error >= estimate.baseline
    figures = f"{estimate.error:.1%} against {estimate.baseline:.1%} wrong"
    if is_imbalanced(dataset) and (balanced := estimate.mean_recall()):
        mean, low, high, guess = balanced
        if low > guess:
            return None
        is_worse = mean <= guess
        figures = f"a mean recall of {low:.0%} to {high:.0%}, against {guess:.0%}"
    return (
        f"the fit {'is' if is_worse else 'may be'} no better than always guessing the commonest "
        f"class ({figures}); check the label column, label more rows, or add columns that tell "
        "the classes apart"
    )


def wrong_labels(dataset: Dataset, findings: Findings) -> list[str]:
    """The range of their share, then what that range cannot show."""
    people = dataset.people
    if findings.trusts_labels:
        return ["Wrong labels: none is looked for, because of --trust-labels"]
    if findings.noise_interval is None:
        return []
    (low, high), n_labels = findings.noise_interval, np.count_nonzero(people.labels != UNLABELLED)
    which = "wrong labels" if people.votes is None else "wrong majority votes"
    share = (
        f"Estimated share of {which}: {low:.1%} to {high:.1%} "
        f"({low * n_labels:,.0f} to {high * n_labels:,.0f} of {n_labels:,})"
    )
    if people.n_checks:
        share += (
            f", including the {people.n_overturned:,} found by {counted(people.n_checks, 'check')}"
        )
    lines = [share]
    if people.n_checks < _FEW_CHECKS:
        shared = "" if people.votes is None else ", or that the annotators share,"
        enough = "more checks" if people.n_checks else "checks by a person"
        lines.append(
            f"Mistakes that the labels make consistently{shared} are invisible without {enough}."
        )
    corrected = np.intersect1d(findings.suspects, findings.doubtful)
    if rare := _rare_class(dataset, corrected):
        lines.append(
            f"The corrections fall on the rare class {rare!r}. If the labels are right, pass "
            "--trust-labels."
        )
    elif low < _NEAR_ZERO and len(corrected):
        lines.append("The corrections may be mere overlap: classes can look alike with no mistake.")
    if findings.n_disputed and not len(findings.doubtful):
        lines.append(
            f"No single label stands out, but similar rows disagree with "
            f"{counted(findings.n_disputed, 'label')}. The classes overlap, or some are wrong."
        )
    return lines


def _rare_class(dataset: Dataset, corrected: Integers) -> str | None:
    """The class that most of these rows are labelled as, if it is rare."""
    if len(corrected) < _FEWEST_CORRECTIONS:
        return None
    losses = np.bincount(dataset.labels[corrected])
    sizes, most = np.bincount(dataset.labels[dataset.labels != UNLABELLED]), losses.argmax()
    is_rare = _IMBALANCE * sizes[most] <= sizes.max()
    return dataset.classes[most] if is_rare and losses[most] >= _MOSTLY * len(corrected) else None
