"""What a prior must offer."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from sgc_cli.classifier.model.experts import Expert
from sgc_cli.classifier.priors.context import Search
from sgc_cli.classifier.search.budget import Contender


@dataclass(frozen=True)
class Prior:
    """A source of candidates, none of whose out-of-fold scores may lean on the label they judge."""

    family: str  # its row in the table of prior weights
    names: Mapping[str, tuple[str, ...]]  # its values of `prior`, each with its own parameters
    steps: Callable[[Search, Contender], Iterator[float]]  # see `Contender`
    experts: Mapping[str, type[Expert]] = field(default_factory=dict)  # by their names in a file
    on_graph: bool = False  # whether it reads a graph of the rows, and not their features

    def contender(self, search: Search, prior_weight: float) -> Contender:
        """This prior at work in that search."""
        return Contender(prior_weight, partial(self._with_preview, search))

    def _with_preview(self, search: Search, contender: Contender) -> Iterator[float]:
        """A first step that costs too much is tried on a sample, which may earn the rest."""
        task, steps = search.task, self.steps(search, contender)
        cost = next(steps, np.inf)
        can_sample = task.graph is None and not task.unjudged
        if cost < np.inf and can_sample and not contender.can_pay(cost):
            trial = Contender(contender.prior_weight, partial(self.steps, search.on_sample))
            if trial.cost < cost / 2:
                yield trial.cost
                trial.advance(regardless=True)
                contender.preview = trial.candidates
        yield cost
        yield from steps
