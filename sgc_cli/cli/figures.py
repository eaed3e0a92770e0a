"""`sgc figures`"""

from pathlib import Path

import click


@click.command()
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="results/figures",
    show_default=True,
    metavar="DIR",
    help="The folder for the images, captions.json and the numbers.",
)
def command(out: Path) -> None:
    """Draw the paper's Figures 4, 6, 7, 8 and 9.

    Figure 7 needs the faces (`sgc fetch faces`), and Figures 8 and 9 the package pygsp. A figure
    whose data is absent is skipped with a warning.
    """
    from sgc_cli.report.figures.folder import write_figures

    for path in write_figures(out):
        click.echo(path)
