"""`sgc predict`"""

from pathlib import Path

import click

from sgc_cli.cli.options import file_options
from sgc_cli.cli.outputs import FILE, Output, check_outputs, output_option
from sgc_cli.columns.options import ReadOptions


@click.command()
@click.argument("model", type=FILE)
@click.argument("data")
@output_option
@file_options
def command(model: Path, data: str, output: Output, reading: ReadOptions) -> None:
    """Classify new rows with a model that `sgc train --model` saved.

    DATA needs the model's feature columns, by name and in any order. Other columns are ignored.
    """
    from sgc_cli.datasets.load import load_new_rows
    from sgc_cli.datasets.sources import resolve
    from sgc_cli.report import predictions
    from sgc_cli.training.models import load_trained

    check_outputs([output.path], resolve(data), [model])
    trained = load_trained(model)
    classes = trained.preprocessing.classes
    rows = load_new_rows(data, trained.preprocessing, reading)
    output.say([f"Rows: {rows.features.shape[0]:,}", *rows.notes])
    outcome, far = trained.assess(rows.features)
    more = {} if far is None else {"far": predictions.flag_cells(far)}
    output.write(
        predictions.predictions_csv(
            outcome, classes, more, rows.id_name, rows.ids, output.delimiter
        )
    )
    output.say(predictions.describe_outcome(outcome, classes))
    if far is not None and far.any():
        output.say([f"Far from the training data: {far.sum():,}"])
