"""`sgc predict`"""

from pathlib import Path

import click

from sgc_cli.cli.help import GroupedCommand
from sgc_cli.cli.large import Work, work_options, write_whole
from sgc_cli.cli.options import file_options
from sgc_cli.cli.outputs import FILE, Output, check_outputs, output_options
from sgc_cli.cli.progress import stage
from sgc_cli.columns.options import ReadOptions

_SECTIONS = {
    "What to write": "output with_columns probabilities",
    "The model and the columns": "method label id_column",
    "Large tables": "jobs scheduler piece_rows",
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
@work_options
@file_options
def command(
    model: Path, data: str, method: str | None, output: Output, work: Work, reading: ReadOptions
) -> None:
    """Classify new rows with a model that `sgc train --model` saved.

    DATA needs the model's feature columns, by name and in any order. If it has labels too, the
    predictions are scored against them. Other columns are ignored. CSV, JSON Lines, Parquet and a
    folder of Parquet files may be of any size.
    """
    from sgc_cli.datasets.load import options_for
    from sgc_cli.datasets.sources import resolve
    from sgc_cli.formats.pieces.writing import takes_pieces
    from sgc_cli.large.predicting import check_parts, predict_in_pieces
    from sgc_cli.training.models import AutoModel, load_trained

    check_outputs([output.path], resolve(data), [model])
    with stage("Reading the model"):
        trained = load_trained(model, method)
    state = trained.preprocessing
    with work.open(data, options_for(state, reading), state.columns, output) as opened:
        source, crew, target = opened
        check_parts(source, state)
        # The answers of the paper's methods depend on the other new rows.
        can_stream = isinstance(trained, AutoModel) and takes_pieces(target.form)
        if can_stream and (source.n_pieces > 1 or target.is_folder):
            output.say(predict_in_pieces(trained, source, crew, target))
        else:
            if source.file is None:
                output.check(source.n_rows)
            with stage("Predicting"):
                prediction = trained.predict(source.whole(), **vars(reading))
            remarks = write_whole(prediction, output, *opened)
            output.say([prediction.summary(), *remarks])
    output.say_written([output.path])
