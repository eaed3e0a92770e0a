"""The prior `graph`: the signal is smooth on a sparse graph of the rows.

laplacian.py solves it exactly, and spreading.py by conjugate gradients.
"""

from collections.abc import Iterator

from sgc_cli.classifier.model.experts import GraphExpert
from sgc_cli.classifier.priors import laplacian, spreading
from sgc_cli.classifier.priors.context import Search
from sgc_cli.classifier.priors.contract import Prior
from sgc_cli.classifier.search.budget import Contender, improves

_EXACT_PREMIUM = 5  # the exact solver judges each label alone and tries more, so it may cost more


def steps(search: Search, contender: Contender) -> Iterator[float]:
    """One graph after another. On a large one, labels spread further while that pays."""
    task, shifts = search.task, spreading.shifts(search.task)
    costs = [spreading.cost(task, search.degree, shift) for shift in shifts]
    dense = laplacian.cost(task)
    # Only the exact solver has a smoothing.
    wanted = dense <= _EXACT_PREMIUM * sum(costs) or task.settings.smoothing is not None
    exact = wanted and contender.can_pay(search.graph_cost(0) + dense)
    for place in search.graph_places():
        yield search.graph_cost(place) + (dense if exact else costs[0])
        if exact:
            contender.candidates += laplacian.graph_candidates(task, search.graph(place))
            continue
        spread = spreading.spread_candidates(task, search.graph(place), shifts)
        contender.candidates += next(spread)
        for cost in costs[1:]:
            if not contender.can_pay(cost):
                break
            yield cost
            contender.candidates += next(spread)
            if not improves(task, contender.candidates[-1:], contender.candidates[-2:-1]):
                break


PRIOR = Prior(
    "graph",
    {"graph": ("n_neighbors", "shift", "power", "smoothing")},
    steps,
    {"graph": GraphExpert, "joining": laplacian.JoiningExpert},
    on_graph=True,
)
