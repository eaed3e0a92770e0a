"""`sgc train`"""

import math
import warnings
from pathlib import Path
from typing import Any

import click

from sgc_cli.cli.options import reader_options
from sgc_cli.cli.outputs import FILE, Output, check_outputs, output_option
from sgc_cli.columns.options import ReadOptions
from sgc_cli.errors import SgcError, SgcWarning


@click.command()
@click.argument("data")
@output_option
@click.option("--model", type=FILE, help="Save the model, for `sgc predict`.")
@click.option("--plot", type=FILE, help="Draw the result in a .png, .pdf or .svg file.")
@click.option(
    "--method",
    metavar="NAME",
    help="A method of the paper's tables, such as proposed-hybrid. Default: sgc-auto, which "
    "tunes itself.",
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
    "--rows-by",
    type=click.Choice(["id", "row-from-0", "row-from-1"]),
    help="How pair files and edge lists name the rows. Default: by id, or else from 0.",
)
@click.option(
    "--seed", type=click.IntRange(0, 2**32 - 1), metavar="S", help="The random seed. Default: 0."
)
@reader_options
def command(
    data: str,
    output: Output,
    model: Path | None,
    plot: Path | None,
    method: str | None,
    config: Path | None,
    cannot_link: Path | None,
    must_link: Path | None,
    graph: Path | None,
    rows_by: Any,
    reading: ReadOptions,
    **flags: Any,
) -> None:
    """Classify every row of a table whose labels are partly blank and partly wrong.

    DATA is a file (CSV, TSV, ARFF, KEEL, xlsx or Parquet), a folder of images, - for standard
    input, or a data set's name. Try: sgc train example -o predictions.csv
    """
    rejection = [flags[key] for key in ("reject_rate", "reject_threshold")]
    if None not in rejection or any(math.isnan(value or 0) for value in rejection):
        raise click.UsageError("give one number, to --reject-rate or to --reject-threshold")

    from sgc_cli.cli.train_inputs import check_labels, read_links, read_settings
    from sgc_cli.datasets.load import load_dataset
    from sgc_cli.datasets.sources import resolve
    from sgc_cli.report import predictions
    from sgc_cli.training.models import fit
    from sgc_cli.training.settings import AUTO

    if plot:
        _check_plot(plot)
    settings = read_settings(method, config, **flags)
    files = {"cannot_link": cannot_link, "must_link": must_link, "graph": graph}
    if settings.method != AUTO and (any(files.values()) or flags["class_weight"]):
        raise click.UsageError(
            f"{settings.method} takes no --cannot-link, --must-link, --graph or --class-weight; "
            "leave out --method to use them"
        )
    check_outputs([output.path, model, plot], resolve(data), [config, *files.values()])

    dataset = load_dataset(
        data,
        keep_sparse=settings.method == AUTO,
        need_features=not graph,
        find_text=True,
        **vars(reading),
    )
    output.say(predictions.describe_table(dataset))
    if dataset.label_doubt:
        warnings.warn(dataset.label_doubt, SgcWarning, stacklevel=1)
    check_labels(dataset)
    if model and not dataset.feature_names:
        raise SgcError("a table without features gives no model for new rows; leave out --model")
    links, notes = read_links(dataset, files, rows_by, reading)
    output.say(notes)

    training, fitted = fit(dataset, settings, links)
    if model:
        fitted.save(model)
    more = {
        "given_label": predictions.class_cells(dataset.labels, dataset.classes),
        "label_quality": predictions.number_cells(training.label_quality),
    }
    id_name = dataset.preprocessing.id_column
    output.write(
        predictions.predictions_csv(
            training.outcome, dataset.classes, more, id_name, dataset.ids, output.delimiter
        )
    )
    output.say(predictions.describe_training(dataset, training))
    if plot:
        from sgc_cli.report.scatter import plot_training

        plot_training(plot, dataset, training)


def _check_plot(path: Path) -> None:
    from sgc_cli.report.drawing import check_plot_path

    try:
        check_plot_path(path)
    except SgcError as error:
        raise click.UsageError(str(error)) from error
