"""`sgc bench`: run an experiment, or check that it still gives its recorded results."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from sgc_cli.errors import SgcError

if TYPE_CHECKING:
    from sgc_cli.experiment.plan import Experiment
    from sgc_cli.experiment.results import Results

RESULTS = Path("results")


@click.command("bench")
@click.argument("config", required=False)
@click.option(
    "-o",
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Result folder.  [default: results/NAME]",
)
@click.option("--trials", type=click.IntRange(min=1), metavar="N", help="Run the first N trials.")
@click.option("--seed", type=click.IntRange(min=0), metavar="S", help="Replace the config's seed.")
@click.option("--methods", metavar="A,B", help="Run only these methods.")
@click.option(
    "-j", "--jobs", type=int, metavar="J", help="Worker processes.  [default: -1, one a core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run the trials on this Dask cluster.")
@click.option("--fresh", is_flag=True, help="Discard the folder's stored trials and start again.")
@click.option("--skip-missing", is_flag=True, help="If the data is not fetched, say so and exit 0.")
@click.option(
    "--check",
    "reference",
    is_flag=False,
    flag_value=str(RESULTS),
    metavar="[REFERENCE_DIR]",
    help="Recompute, compare with this folder (by default results/NAME) and exit 1 if a cell "
    "moved. Without CONFIG, check every shipped config that has a folder there.",
)
@click.option(
    "--tolerance",
    type=click.FloatRange(min=0),
    default=0.5,
    show_default=True,
    metavar="POINTS",
    help="For --check: the mean absolute change per trial that a cell may show.",
)
def command(
    config: str | None,
    out: Path | None,
    trials: int | None,
    seed: int | None,
    methods: str | None,
    jobs: int | None,
    scheduler: str | None,
    fresh: bool,
    skip_missing: bool,
    reference: str | None,
    tolerance: float,
) -> None:
    """Compare classifiers over seeded trials with noisy labels.

    CONFIG is a YAML file or the name of a shipped one, such as phoneme, banana, faces or sonar.
    Finished trials are stored as they end, and the same command goes on from them.
    """
    names = None if methods is None else [n.strip() for n in methods.split(",") if n.strip()]
    if names == []:
        raise click.UsageError("--methods names no method")
    if jobs is not None and jobs < 1 and jobs != -1:
        raise click.UsageError("--jobs is a positive number, or -1 for one worker a core")
    if jobs is not None and scheduler:
        raise click.UsageError("--jobs is for this machine; a cluster uses all of its workers")
    if config is None and reference and not Path(reference).is_dir() and reference != str(RESULTS):
        config, reference = reference, str(RESULTS)  # `sgc bench --check phoneme`
    if config is None and (reference is None or out):
        raise click.UsageError("Missing argument 'CONFIG'.")

    from sgc_cli.datasets.catalogue import NotFetched
    from sgc_cli.experiment.config import find_config
    from sgc_cli.experiment.plan import plan_experiment
    from sgc_cli.experiment.results import read_results
    from sgc_cli.report.folder import summary_problems
    from sgc_cli.report.terminal import terminal_text

    jobs = None if jobs == -1 else jobs
    passed = True
    for source in [config] if config else _recorded_configs(Path(reference or RESULTS)):
        path = find_config(source)
        try:
            experiment = plan_experiment(path, trials=trials, seed=seed, methods=names)
        except NotFetched as error:
            if config and not skip_missing:
                raise
            click.echo(f"Skipped {path.stem}: {error}", err=True)
            continue
        for note in experiment.notes:
            click.echo(note, err=True)
        if reference is None:
            results = _run(experiment, out or RESULTS / path.stem, fresh, jobs, scheduler)
            click.echo(terminal_text(results))
            _raise_failures(results)
        else:
            folder = _reference_folder(Path(reference), path.stem, out)
            # Unverified, so that an edited or shortened reference gets its cells named.
            recorded = read_results(folder, verify=False)
            stale = summary_problems(folder, recorded)
            results = _run(experiment, out, True, jobs, scheduler)
            passed &= _report_check(results, recorded, stale, tolerance, whole=names is None)
    if not passed:
        raise SgcError("the results differ from the reference")


def _run(
    experiment: "Experiment", out: Path | None, fresh: bool, jobs: int | None, scheduler: str | None
) -> "Results":
    from sgc_cli.experiment.results import write_results
    from sgc_cli.experiment.runner import run_experiment
    from sgc_cli.experiment.store import STORE_FILES, open_store
    from sgc_cli.files import protect_inputs
    from sgc_cli.report.folder import TABLE_FILES, write_tables

    if out is None:
        return run_experiment(experiment, jobs=jobs, scheduler=scheduler)
    protect_inputs([out / name for name in (*STORE_FILES, *TABLE_FILES)], experiment.inputs)
    with open_store(out, experiment.run, fresh=fresh) as store:
        try:
            results = run_experiment(experiment, store, jobs=jobs, scheduler=scheduler)
        except KeyboardInterrupt:
            how = "the command without --fresh" if fresh else "the same command"
            click.echo(f"\nFinished trials are stored in {out}; {how} goes on.", err=True)
            raise
        write_tables(out, results)
        write_results(out, results)
        store.finish()
    click.echo(f"Wrote {out}", err=True)
    return results


def _raise_failures(results: "Results") -> None:
    from sgc_cli.experiment.results import percent

    failed = [(key, got.failure) for key, got in results.measurements.items() if got.failure]
    first = {key.series: (key, failure) for key, failure in reversed(failed)}
    if failed:
        examples = [
            f"  {series}, first in trial {key.trial} at {percent(key.noise)} noise: {failure}"
            for series, (key, failure) in reversed(first.items())
        ]
        heading = (
            f"{len(failed):,} fits failed; trials.csv lists them, and a rerun tries them again"
        )
        raise SgcError("\n".join([heading, *examples]))


def _recorded_configs(folder: Path) -> list[str]:
    from sgc_cli.experiment.results import RUN_FILE, read_run
    from sgc_cli.files import shipped

    if (folder / RUN_FILE).exists():
        return [read_run(folder).name]
    paths = sorted(shipped("configs").glob("*.yaml"))
    absent = [path.stem for path in paths if not (folder / path.stem).is_dir()]
    if len(absent) == len(paths):
        raise SgcError(f"{folder} holds no results of a shipped config to check")
    if absent:
        click.echo(
            f"Not checked, as {folder} has no folder for them: {', '.join(absent)}", err=True
        )
    return [str(path) for path in paths if path.stem not in absent]


def _reference_folder(folder: Path, name: str, out: Path | None) -> Path:
    from sgc_cli.experiment.results import RUN_FILE

    if not (folder / RUN_FILE).exists() and (folder == RESULTS or (folder / name).is_dir()):
        folder = folder / name
    if out and out.resolve() == folder.resolve():
        raise click.UsageError("--out would replace the reference that --check compares with")
    return folder


def _report_check(
    results: "Results", recorded: "Results", stale: list[str], tolerance: float, whole: bool
) -> bool:
    from sgc_cli.experiment.check import compare, likely_causes

    comparison = compare(results, recorded, tolerance, whole=whole)
    problems = comparison.problems or stale
    for problem in problems:
        click.echo(problem)
    if comparison.problems and (causes := likely_causes(results, recorded)):
        click.echo(f"Changed since the reference: {'; '.join(causes)}")
    verdict = f"{len(problems)} differ" if problems else "all agree"
    click.echo(
        f"{results.run.name}: {comparison.n_cells} cells over {results.run.trials} trials, "
        f"{verdict} (largest change {comparison.largest:.2f} points, tolerance {tolerance:g})"
    )
    return not problems
