"""The unit of work that a worker gets: the missing measurements of one trial."""

import math
import threading
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sgc_cli.arrays import Floats, Integers
from sgc_cli.errors import SgcError
from sgc_cli.experiment.protocol import Protocol, Scores, Trial, draw_trial, run_method, score
from sgc_cli.experiment.results import DECIMALS, Key, Measurement, Measurements, Series
from sgc_cli.methods import registry
from sgc_cli.methods.contract import Method

# Thread limits and warning filters belong to the process, and a Dask worker may have threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Population:
    """The rows that samples are drawn from."""

    name: str
    features: Floats
    labels: Integers
    groups: Integers | None
    protocol: Protocol


@dataclass(frozen=True)
class Row:
    """A table row as plain values, from which any process can set the method up."""

    method: str
    setting: str
    estimator: str | None
    variants: list[dict[str, Any]]  # parameters as given; the scores of several are averaged
    code: str


@dataclass(frozen=True)
class Task:
    """The rows to run in one trial, each with its noise levels."""

    dataset: str
    trial: int
    work: list[tuple[Row, list[float]]]

    def key(self, row: Row, noise: float) -> Key:
        """Where a measurement of this task belongs."""
        return Key(Series(self.dataset, row.method, row.setting), noise, self.trial)


@dataclass(frozen=True)
class Finished:
    """What comes back from a worker."""

    measurements: Measurements
    warnings: list[tuple[str, str]]  # method and message


def find_method(name: str, estimator: str | None) -> Method:
    """A built-in method, or the user's classifier under that name."""
    return _wrap_estimator(name, estimator) if estimator else registry.get_method(name)


@cache
def _wrap_estimator(name: str, estimator: str) -> Method:
    return registry.estimator_method(name, estimator)


def run_task(population: Population, task: Task) -> Finished:
    """Measure on one thread, since sums, and so near-ties, depend on the number of threads."""
    # Found first: the limit reaches only the libraries that are loaded by then.
    methods = [find_method(row.method, row.estimator) for row, _ in task.work]
    finished = Finished({}, [])
    with _ONE_AT_A_TIME, threadpool_limits(limits=1):
        try:
            trial = draw_trial(
                population.features,
                population.labels,
                population.protocol,
                task.trial,
                population.groups,
            )
        except SgcError as error:
            return failed_task(task, str(error))
        for method, (row, levels) in zip(methods, task.work, strict=True):
            for noise in levels:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    warnings.simplefilter("ignore", DeprecationWarning)
                    measurement = _measure(method, row, trial, noise)
                finished.measurements[task.key(row, noise)] = measurement
                messages = dict.fromkeys(_brief(str(warning.message)) for warning in caught)
                finished.warnings.extend((row.method, message) for message in messages)
    return finished


def failed_task(task: Task, reason: str) -> Finished:
    """Every measurement of the task, failed."""
    keys = [task.key(row, noise) for row, levels in task.work for noise in levels]
    return Finished(dict.fromkeys(keys, _failure(reason)), [])


def _measure(method: Method, row: Row, trial: Trial, noise: float) -> Measurement:
    try:
        scores = [
            score(trial, run_method(method, method.parameters.model_validate(given), trial, noise))
            for given in row.variants
        ]
    except Exception as error:  # Whatever a method raises, the other rows go on.
        return _failure(f"{type(error).__name__}: {error}")
    means = Scores(*(round(float(mean), DECIMALS) for mean in np.mean(scores, axis=0)))
    return Measurement(means, trial.missing_classes(noise))


def _failure(reason: str) -> Measurement:
    return Measurement(Scores(math.nan, math.nan, math.nan, math.nan), 0, _brief(reason))


def _brief(message: str) -> str:
    return " ".join(message.split())[:300]
