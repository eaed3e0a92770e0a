"""`sgc train`"""

import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sgc_cli.cli.help import GroupedCommand
from sgc_cli.cli.large import Work, work_options, write_whole
from sgc_cli.cli.options import reader_options
from sgc_cli.cli.outputs import FILE, Output, check_outputs, output_options
from sgc_cli.cli.progress import stage
from sgc_cli.columns.options import ReadOptions
from sgc_cli.errors import SgcError, SgcWarning

if TYPE_CHECKING:
    from sgc_cli.large.source import Input
    from sgc_cli.training.job import Training
    from sgc_cli.training.reading import Job
    from sgc_cli.training.request import Request

_SECTIONS = {
    "What to write": "output with_columns probabilities report model plot verbose",
    "What to ask a person": "suggest to_check",
    "What the columns are": "label id_column group drop keep categorical",
    "Checks and annotators": "checked trusted votes annotator",
    "Unsure rows and rare classes": "reject_rate reject_threshold class_weight",
    "Pairs and graphs": "cannot_link must_link graph directed rows_by",
    "The method": "method config seed",
    "Large tables": "fit_rows jobs scheduler piece_rows",
}
_EXAMPLES = {
    "Fill in the missing labels": "sgc train table.csv -o predictions.csv",
    "Start a review": "sgc train example --suggest 15 --with-columns -o review.xlsx",
    "Take its answers and save a model": "sgc train review.xlsx -o round2.xlsx --model my.sgc",
    "Combine three people's labels": "sgc train table.csv --votes ann,bob,cy -o labels.csv",
    "Label a folder of Parquet files": "sgc train parts/ -o labelled/",
}


@click.command(cls=GroupedCommand, sections=_SECTIONS, examples=_EXAMPLES)
@click.argument("data")
@output_options
@click.option(
    "--suggest", type=click.IntRange(min=1), metavar="N", help="Pick N rows to label next."
)
@click.option(
    "--to-check", type=click.IntRange(min=1), metavar="N", help="Pick N labels to check next."
)
@click.option(
    "--checked", metavar="COLUMN", help="The class that a person confirmed, or blank if unchecked."
)
@click.option("--trusted", metavar="COLUMN", help="A yes or x here marks a label as right.")
@click.option("--votes", metavar="A,B,C", help="The columns of votes, one for each annotator.")
@click.option(
    "--annotator", metavar="COLUMN", help="Who voted, in a table with a row for each vote."
)
@click.option("--group", metavar="COLUMN", help="The person, shop or machine that a row is of.")
@click.option("--report", type=FILE, metavar="HTML", help="Write a page for reviewing the result.")
@click.option("--model", type=FILE, help="Save the model, for `sgc predict`.")
@click.option("--plot", type=FILE, help="Draw the result in a .png, .pdf or .svg file.")
@click.option(
    "--method",
    metavar="NAME",
    help="A method of the paper's tables, such as proposed-hybrid, or your own class as "
    "FILE.py:CLASS. Default: sgc-auto, which tunes itself.",
)
@click.option("--config", type=FILE, metavar="YAML", help="Fix parameters of the method.")
@click.option(
    "--reject-rate",
    type=click.FloatRange(0, 1, max_open=True),
    metavar="R",
    help="Reject this share of the rows, the least sure ones.",
)
@click.option(
    "--reject-threshold",
    type=click.FloatRange(0, 1),
    metavar="T",
    help="Reject the rows whose confidence is below this.",
)
@click.option(
    "--class-weight", type=click.Choice(["balanced"]), help="Let rare classes count as much."
)
@click.option("--cannot-link", type=FILE, metavar="CSV", help="Pairs of rows of different classes.")
@click.option("--must-link", type=FILE, metavar="CSV", help="Pairs of rows of the same class.")
@click.option("--graph", type=FILE, metavar="GRAPH", help="Your own signed graph on the rows.")
@click.option(
    "--directed", is_flag=True, help="The graph's edges have a direction, even if none is returned."
)
@click.option(
    "--rows-by",
    type=click.Choice(["id", "row-from-0", "row-from-1"]),
    help="How pair files and edge lists name the rows. Default: by id, or else from 0.",
)
@click.option(
    "--seed", type=click.IntRange(0, 2**32 - 1), metavar="S", help="The random seed. Default: 0."
)
@click.option("-v", "--verbose", is_flag=True, help="Show what the method chose, too.")
@click.option(
    "--fit-rows",
    type=click.IntRange(min=1),
    metavar="N",
    help="If the table has more rows, fit on about N, the labelled ones first, and label the rest "
    "in pieces. Default: do so above 2 million rows or 1 GB, or if memory is short.",
)
@work_options
@reader_options
def command(
    data: str,
    output: Output,
    votes: str | None,
    report: Path | None,
    model: Path | None,
    plot: Path | None,
    method: str | None,
    config: Path | None,
    cannot_link: Path | None,
    must_link: Path | None,
    graph: Path | None,
    directed: bool,
    rows_by: Any,
    verbose: bool,
    fit_rows: int | None,
    work: Work,
    reading: ReadOptions,
    **flags: Any,
) -> None:
    """Classify every row of a table whose labels are partly blank and partly wrong.

    DATA is a file (CSV, TSV, JSON, ARFF, KEEL, xlsx or Parquet), a folder of Parquet files or of
    images, - for standard input, or a data set's name. A review workbook remembers the options
    that wrote it.
    """
    rejection = [flags[key] for key in ("reject_rate", "reject_threshold")]
    if None not in rejection or any(math.isnan(value or 0) for value in rejection):
        raise click.UsageError("give one number, to --reject-rate or to --reject-threshold")
    if directed and not graph:
        raise click.UsageError("--directed says how to read --graph, which is not given")
    if votes and flags["annotator"]:
        raise click.UsageError("give --votes or --annotator, not both")

    from sgc_cli.cli.train_inputs import read_links, read_method
    from sgc_cli.cli.train_sample import sample_if_large
    from sgc_cli.datasets.sources import resolve
    from sgc_cli.large.fitting import label_the_rest
    from sgc_cli.training.job import check_labels, link_name, run_job
    from sgc_cli.training.request import Request, column_names
    from sgc_cli.training.results import is_workbook
    from sgc_cli.training.summary import describe_table

    if plot:
        _check_plot(plot)
    name, parameters = read_method(method, config)
    given = {"cannot_link": cannot_link, "must_link": must_link, "graph": graph}
    flags |= {"votes": column_names(votes), "rows_by": rows_by, "directed": directed or None}
    flags["links"] = {key: link_name(path) for key, path in given.items() if path}
    request = Request(reading, method=name, parameters=parameters, **flags)
    _check_method(request, output)
    check_outputs([output.path, model, plot, report], resolve(data), [config, *given.values()])

    opening = work.open(data, reading, (), output, [model, plot, report])
    source, crew, target = click.get_current_context().with_resource(opening)
    pages = {"report": report, "plot": plot}
    if sample := sample_if_large(source, crew, target, request, fit_rows, pages):
        job, files = sample.job, dict[str, Path | None]()
    else:
        with stage("Reading the table"):
            job, files = _read_whole(source, request, given, output)
    request, round_ = job.request, job.round
    dataset, is_review = job.dataset, is_workbook(output.path) and round_.number > 1
    output = replace(output, with_columns=output.with_columns or is_review)
    if round_.probabilities and request.settings.tunes_itself:
        output = replace(output, probabilities=True)
    if not (output.with_columns or report):  # A large table's memory is better spent on the fit.
        ids = list(filter(None, [dataset.id_column]))
        job = replace(job, table=replace(job.table, columns=ids, original=None))
    output.say(sample.describe() if sample else describe_table(dataset))
    output.check(job.table.n_rows)
    if model or not request.suggest:
        check_labels(dataset)
    if model and not dataset.preprocessing.features:
        raise SgcError("a table without features gives no model for new rows; leave out --model")
    with stage("Reading the pairs and the graph"):
        how: Any = request.rows_by, request.reading, bool(request.directed)
        links, notes = read_links(dataset, files, *how)
    output.say(notes)

    with stage("Training"):
        training = run_job(job, links, show_progress=False)
    if training.findings is None and (plot or output.probabilities):
        warnings.warn(
            "a plot and probabilities need labels of two classes", SgcWarning, stacklevel=1
        )
        plot, output = None, replace(output, probabilities=False)
    if model and training.model:
        with stage(f"Writing {model}"):
            training.model.save(model)
    if sample:
        target = replace(target, probabilities=output.probabilities)
        output.say(label_the_rest(sample, training, source, target, verbose))
    else:
        remarks = write_whole(training, output, source, crew, target)
        output.say(training.describe(verbose) + remarks)
    if plot:
        from sgc_cli.report.scatter import write_plot

        with stage(f"Drawing {plot}"):
            write_plot(training, plot)
    if report:
        from sgc_cli.report.review.page import write_report

        with stage(f"Writing {report}"):
            write_report(training, report, _workbook(output))
    output.say_written([output.path, model, plot, report])
    if not sample:
        output.say(_next_step(training, output))


def _read_whole(
    source: "Input", request: "Request", given: dict[str, Path | None], output: Output
) -> tuple["Job", dict[str, Path | None]]:
    """The table, and the files of pairs and of the graph, which a workbook may remember."""
    from sgc_cli.datasets.sources import open_source
    from sgc_cli.training.job import without_links
    from sgc_cli.training.reading import read_job
    from sgc_cli.training.rounds.returning import take_back

    table, request, round_ = take_back(open_source(source.whole(), request.reading), request)
    _check_method(request, output)
    # Files that name rows by their numbers would be wrong once a row has come or gone.
    recalled = {key: Path(path) for key, path in request.links.items() if not given[key]}
    lost = [key for key, path in recalled.items() if not (round_.same_rows and path.is_file())]
    request = without_links(request, lost)
    files = {key: given[key] or recalled.get(key) for key in given if key in request.links}
    return read_job(table, request, round_, has_graph="graph" in files), files


def _workbook(output: Output) -> Path | None:
    from sgc_cli.training.results import is_workbook

    return output.path if output.with_columns and is_workbook(output.path) else None


def _next_step(training: "Training", output: Output) -> list[str]:
    from sgc_cli.training.rounds.asking import next_command

    n_checks, n_labels = len(training.asked.to_check), len(training.suggested)
    if (workbook := _workbook(output)) is not None and n_checks + n_labels:
        return [
            f"Next: open {workbook} and answer the rows of its sheet Review ({n_checks:,} to "
            f"check, {n_labels:,} to label). Then run",
            f"  {next_command(workbook, training.round)}",
        ]
    is_first = training.round.number == 1
    doubts = training.findings is not None and len(training.findings.doubtful)
    if is_first and not output.with_columns and (n_labels or len(training.to_check) or doubts):
        return ["Next: to answer these rows in a workbook, add --with-columns -o review.xlsx"]
    return []


def _check_method(request: "Request", output: Output) -> None:
    if refused := request.refused(probabilities=output.probabilities):
        flag = f"--{refused[0].replace('_', '-')}"
        raise click.UsageError(
            f"{request.method} takes no {flag}; the default method, sgc-auto, does"
        )


def _check_plot(path: Path) -> None:
    from sgc_cli.report.drawing import check_plot_path

    try:
        check_plot_path(path)
    except SgcError as error:
        raise click.UsageError(str(error)) from error
