"""Priors on the fully connected graph: P = μ K⁻¹, for a kernel K of graph/complete.py."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from sgc_cli.arrays import Floats, Integers
from sgc_cli.classifier.experts import Batch, Expert
from sgc_cli.classifier.judging import best_first, earns_its_cost, likelihoods
from sgc_cli.classifier.priors.contract import Prior
from sgc_cli.classifier.settings import options
from sgc_cli.classifier.spaces.registry import likely_spaces, spaces_of
from sgc_cli.classifier.spaces.scaled import Space
from sgc_cli.classifier.task import Candidate, Task, as_fitted
from sgc_cli.graph.complete import Products
from sgc_cli.solve.covariance import CovarianceSystem
from sgc_cli.solve.low_rank import solve_low_rank
from sgc_cli.threads import map_blocks

# Points have a mean square length of 1, so these bandwidths suit any data.
BANDWIDTHS = {"gaussian": (2.6, 1.3, 0.6), "exponential": (1.0,)}
TRENDS = ("linear", "radial")
# A trend has too few degrees of freedom for the least smoothing to differ from the next.
SMOOTHINGS = dict.fromkeys(BANDWIDTHS, (0.02, 0.25, 2.0)) | {
    "linear": (0.25, 2.0, 10.0),
    "radial": (0.7,),
}
_LANDMARK_SMOOTHINGS = (0.002, 0.02, 0.25, 2.0, 15.0)
_PROBES = (("gaussian", 1.3, 0.25), ("linear", 1.0, 2.0))
_WORTH_A_FIT = 0.2  # the share of the weight that a kernel must earn on the sample
_WORTH_MORE_WORK = 0.01  # the relative gain in held-out likelihood that keeps a search going
_BLOCK_ENTRIES = 2**16  # small enough for the cache


class Kernel(NamedTuple):
    """A kernel in a space. A trend has no use for its bandwidth."""

    space: Space
    kind: str
    bandwidth: float = 1.0


@dataclass(frozen=True)
class KernelExpert(Expert):
    """A signal on the fully connected graph: a weighted sum of kernels around anchor rows."""

    kind: str
    bandwidth: float
    anchors: Integers
    coefficients: Floats

    @classmethod
    def read(cls, experts: Sequence[Self], batch: Batch) -> list[Floats]:
        by_anchors = defaultdict(list)
        for number, expert in enumerate(experts):
            by_anchors[expert.anchors.tobytes()].append(number)
        signals: dict[int, Floats] = {}
        for numbers in by_anchors.values():
            group = [experts[number] for number in numbers]
            anchors = batch.space(batch.training[group[0].anchors])
            size = max(256, _BLOCK_ENTRIES // anchors.shape[0])
            parts = map_blocks(partial(_sum, group, batch, anchors), len(batch.rows), size)
            signals.update(zip(numbers, np.concatenate(parts, axis=1), strict=True))
        return [signals[number] for number in range(len(experts))]


def _sum(experts: Sequence[KernelExpert], batch: Batch, anchors: Any, rows: slice) -> Floats:
    products = Products.of(batch.space(batch.rows[rows]), anchors)
    shapes = {(expert.kind, expert.bandwidth) for expert in experts}
    tables = {shape: products.kernel(*shape) for shape in shapes}
    return np.array([tables[each.kind, each.bandwidth] @ each.coefficients for each in experts])


def candidates(task: Task, earlier: Sequence[Candidate]) -> list[Candidate]:
    """Every kernel in the best spaces on the pilot's labels, and the best kernels on all labels."""
    task.report("comparing metrics")
    settings, pilot = task.settings, task.pilot
    kinds = [kind for kind in PRIOR.names if settings.allows(kind, PRIOR.names[kind])]
    kernels = [
        Kernel(space, kind, bandwidth)
        for space in _probed_spaces(task)[: task.plan.kernel_spaces]
        for kind in kinds
        for bandwidth in (
            options(settings.bandwidth, BANDWIDTHS[kind]) if kind in BANDWIDTHS else [1.0]
        )
    ]
    tried = [each for kernel in kernels for each in exact_candidates(pilot, kernel)]
    return tried if pilot is task else _on_all_labels(task, best_first(pilot, tried))


def best_spaces(task: Task, earlier: Sequence[Candidate]) -> list[Space]:
    """The task's spaces, from the one whose candidates did best."""
    probed = _probed_spaces(task)
    if task.plan.unjudged:
        return probed
    ranked = best_first(task, [each for each in earlier if each.space in probed])
    return list(dict.fromkeys([*(each.space for each in ranked), *probed]))


def _probed_spaces(task: Task) -> list[Space]:
    """The spaces in the order in which two quick kernels put them."""
    spaces = spaces_of(task)
    if len(spaces) == 1 or task.plan.unjudged:
        return likely_spaces(task)
    probes = [
        _exact_candidate(task.pilot, Kernel(space, kind, bandwidth), smoothing)
        for space in spaces
        for kind, bandwidth, smoothing in _PROBES
    ]
    return list(dict.fromkeys(each.space for each in best_first(task.pilot, probes)))


def exact_candidates(task: Task, kernel: Kernel) -> list[Candidate]:
    """A candidate for each smoothing, with exact leave-one-out scores."""
    smoothings = options(task.settings.smoothing, SMOOTHINGS[kernel.kind])
    return [_exact_candidate(task, kernel, smoothing) for smoothing in smoothings]


def _exact_candidate(task: Task, kernel: Kernel, smoothing: float) -> Candidate:
    known: dict[tuple[Kernel, float], Candidate] = task.once("exact kernels", dict)
    if (kernel, smoothing) not in known:
        weights, targets = task.on_anchors(task.labels.weights), task.on_anchors(task.targets)
        held_out, step = np.empty(task.targets.shape), len(kernel.space.folds)
        for fold, space in enumerate(kernel.space.folds):
            covariance = _covariance(task, kernel._replace(space=space))
            system = CovarianceSystem(covariance, smoothing, task.anchor_links)
            system.solve(weights, targets)
            held_out[fold::step] = system.held_out[fold::step]
        known[kernel, smoothing] = Candidate(
            kernel.space,
            _choices(kernel, smoothing),
            held_out,
            partial(_refit, task, kernel, smoothing),
            favour=2.0 if kernel.kind == "linear" else 1.0,
        )
    return known[kernel, smoothing]


def _refit(
    task: Task, kernel: Kernel, smoothing: float, weights: Floats, targets: Floats
) -> list[Expert]:
    experts: list[Expert] = []
    for space in kernel.space.folds:
        fold = kernel._replace(space=space)
        system = CovarianceSystem(_covariance(task, fold), smoothing, task.anchor_links)
        coefficients = system.fit(task.on_anchors(weights), task.on_anchors(targets))
        experts.append(KernelExpert(*fold, task.anchors, coefficients))
    return experts


def _covariance(task: Task, kernel: Kernel) -> Floats:
    def products() -> Products:
        points = kernel.space(task.features[task.anchors])
        return Products.of(points, points)

    shared = task.once(("products", kernel.space), products)
    return task.once(kernel, partial(shared.kernel, kernel.kind, kernel.bandwidth))


def _on_all_labels(task: Task, ranked: list[Candidate]) -> list[Candidate]:
    """Take the pilot's best kernels to all the labels, which may support a narrower one."""
    best = list(dict.fromkeys(map(_kernel_of, ranked)))
    # A trend often wins on a few labels and loses on many, so a local kernel is always tried.
    local = next((kernel for kernel in best if kernel.kind not in TRENDS), best[0])
    trend = next((kernel for kernel in best if kernel.kind in TRENDS), local)
    kernels = list(dict.fromkeys([local, trend, *best]))[: task.plan.kernel_shapes]
    if task.plan.landmarks is not None:
        return _search_landmarks(task, kernels)
    task.report("fitting all labels")
    if local.kind == "gaussian" and task.settings.bandwidth is None:
        kernels.append(local._replace(bandwidth=local.bandwidth / 2))
    return [each for kernel in dict.fromkeys(kernels) for each in exact_candidates(task, kernel)]


def _search_landmarks(task: Task, kernels: list[Kernel]) -> list[Candidate]:
    """Narrow the first kernel and add landmarks while either pays; then fit what earns a share."""
    assert task.plan.landmarks is not None
    count, most = task.plan.landmarks
    sample = task.first_labels(task.plan.search_labels)
    found = {kernel: list(landmark_candidates(sample, kernel, count)) for kernel in kernels}
    local = [kernel for kernel in kernels if kernel.kind not in TRENDS] or kernels
    kernel = max(local, key=lambda each: likelihoods(sample, found[each]).max())
    best = found.pop(kernel)
    # Narrowing the exponential kernel does little that less smoothing would not.
    can_narrow = kernel.kind == "gaussian" and task.settings.bandwidth is None
    can_grow = kernel.kind not in TRENDS or task.features.dense.shape[1] > count // 2
    moves = [(1.0, 2)] * can_grow + [(0.5, 1)] * can_narrow
    waiting = list(moves)
    while waiting:
        narrowing, growth = move = waiting.pop(0)
        if count * growth > (most if growth > 1 else max(most // 4, 256)):
            continue
        task.report(f"fitting {count * growth} landmarks")
        narrower = kernel._replace(bandwidth=kernel.bandwidth * narrowing)
        tried = list(landmark_candidates(sample, narrower, count * growth))
        before, after = likelihoods(sample, best).max(), likelihoods(sample, tried).max()
        if after - before > _WORTH_MORE_WORK * abs(before):
            kernel, count, best = narrower, count * growth, tried
            waiting = [*(other for other in moves if other != move), move]
    if sample is task:
        return [*best, *(each for tried in found.values() for each in tried)]
    task.report("fitting all labels")
    fitted = list(landmark_candidates(task, kernel, count))
    for other, tried in found.items():
        if earns_its_cost(sample, tried, best, _WORTH_A_FIT, task.plan.frugal):
            fitted += landmark_candidates(task, other, task.plan.landmarks[0])
    return fitted


def landmark_candidates(task: Task, kernel: Kernel, n_landmarks: int) -> Iterator[Candidate]:
    """The same through landmarks, at a cost that grows in step with the number of labels."""
    space, kind, bandwidth = kernel
    points = task.once(("points", space), lambda: space(task.features[task.labels.rows]))
    landmarks, rows = points[:n_landmarks], task.labels.rows[:n_landmarks]
    smoothings = options(task.settings.smoothing, _LANDMARK_SMOOTHINGS)
    solutions = solve_low_rank(
        lambda part: Products.of(points[part], landmarks).kernel(kind, bandwidth),
        Products.of(landmarks, landmarks).kernel(kind, bandwidth),
        task.labels.weights,
        task.targets,
        smoothings,
    )
    for smoothing, (coefficients, held_out) in zip(smoothings, solutions, strict=True):
        choices = _choices(kernel, smoothing) | {"landmarks": len(rows)}
        # With this many labels the wrong ones average out, and a refit would double the time.
        yield Candidate(
            space, choices, held_out, as_fitted(KernelExpert(*kernel, rows, coefficients))
        )


def _kernel_of(candidate: Candidate) -> Kernel:
    choices = candidate.choices
    return Kernel(candidate.space, choices["prior"], choices.get("bandwidth", 1.0))


def _choices(kernel: Kernel, smoothing: float) -> dict[str, Any]:
    shape = {} if kernel.kind in TRENDS else {"bandwidth": kernel.bandwidth}
    return {"prior": kernel.kind, **shape, "smoothing": smoothing}


PRIOR = Prior(
    dict.fromkeys(BANDWIDTHS, ("bandwidth", "smoothing")) | dict.fromkeys(TRENDS, ("smoothing",)),
    candidates,
    {"kernel": KernelExpert},
)
