"""Running trials in this process, or in worker processes on this machine."""

from collections import defaultdict
from collections.abc import Generator
from concurrent.futures import as_completed
from functools import partial

from joblib import cpu_count

from sgc_cli.experiment.task import Assignment, Finished, Population, run_task
from sgc_cli.workers import processes

_ADVICE = "Finished trials are stored: repeat the command, with fewer --jobs if it happens again"


def run_locally(
    populations: dict[str, Population], tasks: list[Assignment], jobs: int | None = None
) -> Generator[Finished, None, None]:
    """Yield each trial as it ends. `jobs` defaults to the number of cores."""
    jobs = jobs or cpu_count()
    # Fewer trials than workers are shared among them, where starting a worker costs nothing.
    shares = max(jobs // max(len(tasks), 1), 1) if processes.START_METHOD == "fork" else 1
    parts = [task.split(shares) for task in tasks]
    jobs = min(jobs, sum(map(len, parts)))
    if jobs <= 1:
        for task in tasks:
            yield run_task(populations[task.population], task)
        return
    with processes.process_pool(partial(_run, populations), jobs, _ADVICE) as submit:
        futures = {submit(part): number for number, own in enumerate(parts) for part in own}
        ended: dict[int, list[Finished]] = defaultdict(list)
        for future in as_completed(futures):
            number = futures[future]
            ended[number].append(future.result())
            if len(ended[number]) == len(parts[number]):
                yield _joined(ended.pop(number))


def _joined(parts: list[Finished]) -> Finished:
    measurements = {fit: value for part in parts for fit, value in part.measurements.items()}
    return Finished(measurements, [warning for part in parts for warning in part.warnings])


def _run(populations: dict[str, Population], task: Assignment) -> Finished:
    return run_task(populations[task.population], task)
