"""`sgc predict`"""

from pathlib import Path
from typing import Any

import click

from sgc_cli.cli.help import GroupedCommand
from sgc_cli.cli.options import file_options
from sgc_cli.cli.outputs import FILE, output_options, terminal

_SECTIONS = {
    "What to write": "output with_columns probabilities summary",
    "The model and the columns": "method label id_column",
    "Large tables": "jobs scheduler chunk_rows",
}
_EXAMPLES = {
    "Classify new rows": "sgc predict my.sgc new.csv -o answers.csv",
    "Score a model against labels": "sgc predict my.sgc test.csv --label outcome -o scored.csv",
    "Label a folder of Parquet files": "sgc predict my.sgc parts/ -o answers/",
}


@click.command(cls=GroupedCommand, sections=_SECTIONS, examples=_EXAMPLES)
@click.argument("model", type=FILE)
@click.argument("data")
@click.option("--method", metavar="FILE.py:CLASS", help="For a model trained with such a class.")
@output_options
@file_options
def command(model: Path, data: str, method: str | None, **flags: Any) -> None:
    """Classify new rows with a model that `sgc train --model` saved.

    DATA needs the model's feature columns, by name and in any order. If it has labels too, the
    predictions are scored against them. Other columns are ignored. CSV, JSON Lines, Parquet and a
    folder of Parquet files may be of any size.
    """
    from sgc_cli.pipeline.models import load_trained
    from sgc_cli.pipeline.predict import run_prediction
    from sgc_cli.pipeline.request import Request

    with terminal(flags["output"]) as console:
        request = Request.to_predict(flags)
        with console.stage("Reading the model"):
            trained = load_trained(model, method)
        run_prediction(trained, data, request, console, [model])
