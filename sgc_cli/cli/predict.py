"""`sgc predict`"""

from pathlib import Path

import click

from sgc_cli.cli.options import file_options
from sgc_cli.cli.outputs import FILE, Output, check_outputs, output_options
from sgc_cli.columns.options import ReadOptions


@click.command()
@click.argument("model", type=FILE)
@click.argument("data")
@click.option("--method", metavar="FILE.py:CLASS", help="For a model trained with such a class.")
@output_options
@file_options
def command(
    model: Path, data: str, method: str | None, output: Output, reading: ReadOptions
) -> None:
    """Classify new rows with a model that `sgc train --model` saved.

    DATA needs the model's feature columns, by name and in any order. If it has labels too, the
    predictions are scored against them. Other columns are ignored.
    """
    from sgc_cli.datasets.sources import resolve
    from sgc_cli.training.models import load_trained

    check_outputs([output.path], resolve(data), [model])
    prediction = load_trained(model, method).predict(data, **vars(reading))
    output.write(prediction)
    output.say([prediction.summary()])
    output.say_written([output.path])
