"""Which candidates are tried, so that tuning stays affordable at any size."""

from dataclasses import replace

import numpy as np

from sgc_cli.arrays import Integers, Sparse
from sgc_cli.classifier.calibration import judge
from sgc_cli.classifier.ensemble import Tuned, combine
from sgc_cli.classifier.graph_candidates import Network, graph_candidates, has_exact_scores
from sgc_cli.classifier.kernel_candidates import (
    TRENDS,
    exact_candidates,
    kernel_shapes,
    landmark_candidates,
)
from sgc_cli.classifier.settings import options
from sgc_cli.classifier.task import MOST_JUDGED, Candidate, Task, View
from sgc_cli.classifier.views import fit_views, merged
from sgc_cli.graph.local import local_graph, untied
from sgc_cli.graph.neighbours import find_neighbours
from sgc_cli.threads import thread_pools

PILOT_LABELS = 600  # up to here every candidate sees every label
EXACT_LABELS = 1_500  # up to here the best ones do so without landmarks
SMALL_ROWS = 2_000  # up to here several graphs are tried
NEIGHBOUR_COUNTS = (5, 15)
LARGE_NEIGHBOUR_COUNT = 10
_MOST_LANDMARKS = 2_048
_WORTH_MORE_WORK = 0.01  # the relative gain in held-out likelihood that keeps a search going


def tune(task: Task) -> tuple[Tuned, list[Sparse]]:
    """The tuned ensemble, and the widest sparse graph that was tried in each space."""
    pilot = task if len(task.rows) <= PILOT_LABELS else _first_labels(task, PILOT_LABELS * 2 // 3)
    task.report("comparing metrics")
    if task.graph is not None:
        space = merged(fit_views(_one_space(pilot))[0])[0]
        count = task.settings.n_neighbors or LARGE_NEIGHBOUR_COUNT
        network = Network(task.graph, space, count, {"prior": "graph", "graph": "given"})
        return combine(task, list(graph_candidates(task, network))), [task.graph]

    shapes = kernel_shapes(task)
    with thread_pools().limit(limits=1):  # the pilot's matrices are too small to share out
        views, screened = fit_views(pilot), []
        if shapes or len(views) > 1:
            screened = _screen(pilot, views, shapes or [("exponential", 1.0)])
            views = _best_views(screened)
    candidates: list[Candidate] = []
    if shapes:
        candidates = screened if pilot is task else _refit(task, screened)

    widest = {}
    if "graph" in task.settings.priors():
        for network in _networks(task, views):
            candidates += graph_candidates(task, network)
            widest[id(network.space)] = network.weights
    task.report("weighing the candidates")
    return combine(task, candidates), list(widest.values())


def _first_labels(task: Task, count: int) -> Task:
    return replace(task, rows=task.rows[:count], labels=task.labels[:count])


def _one_space(task: Task) -> Task:
    settings = task.settings
    scaling, metric = settings.scaling or "standard", settings.metric or "euclidean"
    return replace(task, settings=replace(settings, scaling=scaling, metric=metric))


def _best_first(task: Task, candidates: list[Candidate]) -> list[Candidate]:
    order: Integers = np.argsort(-judge(task, candidates).likelihoods, kind="stable")
    return [candidates[index] for index in order]


def _screen(task: Task, views: list[View], shapes: list[tuple[str, float]]) -> list[Candidate]:
    tried = [
        candidate
        for view in views
        for shape in shapes
        for candidate in exact_candidates(task, view, *shape)
    ]
    return _best_first(task, tried)


def _best_views(ranked: list[Candidate]) -> list[View]:
    return list({id(candidate.view): candidate.view for candidate in ranked}.values())


def _refit(task: Task, ranked: list[Candidate]) -> list[Candidate]:
    """Take the pilot's best shapes to all the labels, which may support a narrower kernel."""
    shapes = {}
    for candidate in ranked:
        kind, bandwidth = candidate.choices["prior"], candidate.choices.get("bandwidth", 1.0)
        shapes[id(candidate.view), kind, bandwidth] = candidate.view, kind, bandwidth
    best = list(shapes.values())
    # A trend often wins on a few labels and loses on many, so a local kernel is always tried.
    local = next((shape for shape in best if shape[1] not in TRENDS), best[0])
    if len(task.rows) > EXACT_LABELS:
        chosen = [local] if local is best[0] else [best[0], local]
        return [
            candidate
            for view, kind, bandwidth in chosen
            for candidate in _search_landmarks(task, merged(view), kind, bandwidth)
        ]
    task.report("fitting all labels")
    count = max(2, 6_000 // len(task.rows))
    chosen = [local, *[shape for shape in best if shape is not local][:count]]
    if local[1] not in TRENDS and task.settings.bandwidth is None:
        chosen.append((local[0], local[1], local[2] / 2))
    return [candidate for shape in chosen for candidate in exact_candidates(task, *shape)]


def _search_landmarks(task: Task, view: View, kind: str, bandwidth: float) -> list[Candidate]:
    """Narrow the kernel and add landmarks while either pays, on a sample; then fit all labels."""
    sample = _first_labels(task, MOST_JUDGED)
    affordable = min(np.sqrt(6e10 / len(task.rows)), 5e8 / len(task.features), _MOST_LANDMARKS)

    def attempt(bandwidth: float, count: int) -> tuple[float, list[Candidate]]:
        task.report(f"fitting {count} landmarks")
        tried = list(landmark_candidates(sample, view, kind, bandwidth, count))
        return float(judge(sample, tried).likelihoods.max()), tried

    count = 128
    likelihood, best = attempt(bandwidth, count)
    moves = [(1.0, 2)]
    # Narrowing the exponential kernel does little that less smoothing would not.
    if kind == "gaussian" and task.settings.bandwidth is None:
        moves.append((0.5, 1))
    improved = True
    while improved:
        improved = False
        for narrowing, growth in moves:
            if count * growth <= max(affordable, count):
                new_likelihood, tried = attempt(bandwidth * narrowing, count * growth)
                if new_likelihood - likelihood > _WORTH_MORE_WORK * abs(likelihood):
                    bandwidth, count = bandwidth * narrowing, count * growth
                    likelihood, best, improved = new_likelihood, tried, True
    if len(sample.rows) == len(task.rows):
        return best
    task.report("fitting all labels")
    return list(landmark_candidates(task, view, kind, bandwidth, count))


def _networks(task: Task, views: list[View]) -> list[Network]:
    """Neighbourhood graphs in the most promising spaces, each space's from narrow to wide."""
    n_rows, settings = len(task.features), task.settings
    if len(task.rows) <= EXACT_LABELS:
        # One merged learned space would let these few labels vouch for themselves.
        views = [view for view in views if len(view) == 1] or views
    small = n_rows <= SMALL_ROWS
    views = views[: 4 if small else 2 if has_exact_scores(task) else 1]
    usual = NEIGHBOUR_COUNTS if small else (LARGE_NEIGHBOUR_COUNT,)
    # In a tiny table, a neighbourhood of most rows would join everything to everything.
    defaults = sorted({min(count, max(1, n_rows // 3)) for count in usual})
    counts = [min(count, n_rows - 1) for count in options(settings.n_neighbors, defaults)]
    precision = np.float64 if has_exact_scores(task) else np.float32
    networks = []
    for view in views:
        task.report("finding neighbours")
        (space,) = merged(view)
        found = find_neighbours(
            untied(space(task.features)), max(counts), exact=settings.exact_search
        )
        for count in counts:
            weights = local_graph(found.distances[:, :count], found.indices[:, :count], precision)
            choices = {"prior": "graph", "n_neighbors": count}
            if found.search == "approximate":
                choices |= {"search": found.search, "recall": round(found.recall, 3)}
            networks.append(
                Network(weights, space, count, choices, found.distances[:, count - 1].copy())
            )
    return networks
